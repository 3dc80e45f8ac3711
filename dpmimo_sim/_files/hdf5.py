"""HDF5 files, and the formats built on it: MATLAB v7.3 and netCDF-4. Links out are not followed."""

import posixpath
from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from dpmimo_sim._files import quadriga
from dpmimo_sim._files.array import (
    Array,
    ChannelFile,
    Entry,
    Index,
    Unusable,
    as_slice,
    numeric,
    stacked,
)
from dpmimo_sim._files.netcdf import unpacked

_OUTSIDE = Unusable(
    "its data lie in another file, and such links are never followed; name that file"
)
_MATLAB_NUMBERS = {"double", "single"} | {f"{u}int{b}" for u in ("", "u") for b in (8, 16, 32, 64)}
# Regions that share a compressed chunk then unpack it once.
_CHUNK_CACHE_BYTES = 32 << 20


def open_hdf5(path: Path, *, matlab: bool) -> ChannelFile:
    """List the datasets. For MATLAB, axes and names are as MATLAB shows them."""
    with ExitStack() as opened:
        # By its path, HDF5 would share the file and its cache with any other handle in this
        # process: it would refuse one with other flags, and serve stale data after a rewrite.
        stream = opened.enter_context(path.open("rb"))
        file = opened.enter_context(h5py.File(stream, "r", rdcc_nbytes=_CHUNK_CACHE_BYTES))
        entries = _entries(file, matlab=matlab)
        kind = "netCDF-4" if "_NCProperties" in file.attrs else "HDF5"
        if matlab:
            kind = "MATLAB v7.3"
        elif quadriga.is_path_file(entries):
            kind, entries = "quadriga-lib paths", quadriga.channels(entries)
        return ChannelFile(path, kind, entries, opened.pop_all().close)


def _entries(file: h5py.File, *, matlab: bool) -> dict[str, Entry]:
    netcdf = "_NCProperties" in file.attrs
    entries: dict[str, Entry] = {}
    aliases = {}
    for name, node in _walk(file, "", {file.id}):
        if isinstance(node, h5py.SoftLink):
            target = posixpath.join("/", posixpath.dirname(name), node.path)
            aliases[name] = posixpath.normpath(target).strip("/")
        elif not isinstance(node, h5py.Dataset):
            entries[name] = _OUTSIDE
        elif matlab:
            entries[name.replace("/", ".")] = _matlab_entry(node)
        elif not _text(node.attrs.get("NAME")).startswith("This is a netCDF dimension"):
            entry = _entry(node)
            entries[name] = unpacked(entry, node.attrs, netcdf=netcdf)
    # Soft links are resolved in our own list, since HDF5 would follow one on to another file.
    for alias, target in aliases.items():
        for name, entry in list(entries.items()):
            if f"{name}/".startswith(f"{target}/"):
                entries[alias + name[len(target) :]] = entry
    return entries


def _walk(group: h5py.Group, prefix: str, ancestors: set[Any]) -> Iterator[tuple[str, Any]]:
    for name in group:
        link = group.get(name, getlink=True)
        if not isinstance(link, h5py.HardLink):
            yield prefix + name, link
        elif isinstance(node := group[name], h5py.Dataset):
            yield prefix + name, node
        elif isinstance(node, h5py.Group) and node.id not in ancestors:
            internal = name in ("#refs#", "#subsystem#") or "MATLAB_sparse" in node.attrs
            if not internal:
                yield from _walk(node, f"{prefix}{name}/", ancestors | {node.id})


def _text(attribute: Any) -> str:
    return attribute.decode(errors="replace") if isinstance(attribute, bytes) else str(attribute)


def _entry(dataset: h5py.Dataset) -> Entry:
    if dataset.is_virtual or dataset.external:
        return _OUTSIDE
    if dataset.shape is None or dataset.dtype.hasobject:
        return Unusable("it is not an array of numbers")
    return numeric(dataset.shape, dataset.dtype, partial(_read, dataset))


def _read(dataset: h5py.Dataset, index: Index) -> Any:
    slices = [as_slice(positions) for positions in index]
    listed = [axis for axis, part in enumerate(slices) if part is None]
    if len(listed) > 1:
        # h5py takes a list along one axis only.
        axis = listed[0]
        parts = [(*index[:axis], (position,), *index[axis + 1 :]) for position in index[axis]]
        return np.concatenate([_read(dataset, part) for part in parts], axis)
    return dataset[tuple(part or list(p) for part, p in zip(slices, index, strict=True))]


def _matlab_entry(node: Any, *, in_cell: bool = False) -> Entry:
    if not isinstance(node, h5py.Dataset):
        return Unusable("it is a struct")
    if node.attrs.get("MATLAB_empty"):
        return Unusable("it is empty")
    if node.is_virtual or node.external:
        return _OUTSIDE
    if h5py.check_ref_dtype(node.dtype) and not in_cell:
        references = node[()].T
        cells = [_matlab_entry(node.file[cell], in_cell=True) for cell in references.flat]
        return stacked(cells, references.shape)
    if (kind := _text(node.attrs.get("MATLAB_class", "double"))) not in _MATLAB_NUMBERS:
        return Unusable(f"it is a MATLAB {kind}, not a matrix of numbers")
    entry = _entry(node)
    return entry.reversed_axes() if isinstance(entry, Array) else entry
