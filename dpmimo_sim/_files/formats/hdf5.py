"""HDF5 files, and the formats built on it: MATLAB v7.3 and netCDF-4. Links out are not followed."""

import posixpath
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import attrs
import h5py
import numpy as np

from dpmimo_sim._domain.errors import InputError
from dpmimo_sim._files.channel_file import ChannelFile
from dpmimo_sim._files.formats import quadriga
from dpmimo_sim._files.formats.hdf5_datasets import OUTSIDE, stored_array, text_of, unopened
from dpmimo_sim._files.formats.matlab_hdf5 import matlab_variables
from dpmimo_sim._files.formats.netcdf import unpacked
from dpmimo_sim._files.stored_array import Array, Entry, Unusable, common_chunks, in_memory

# What h5py raises for an object that it cannot open or a type that it cannot map.
_H5PY_ERRORS = (KeyError, OSError, RuntimeError, TypeError, ValueError)
_LARGEST_CACHED_CHUNK = 64 << 20


def open_hdf5(path: Path, *, matlab: bool) -> ChannelFile:
    """List the datasets."""
    with ExitStack() as opened:
        # By its path, HDF5 would share the file and its cache with any other handle in this
        # process: it would refuse one with other flags, and serve stale data after a rewrite.
        stream = opened.enter_context(path.open("rb"))
        # `Slabs` keeps what is unpacked, so HDF5 need not, least of all for each of MATLAB's cells.
        # But without room for one chunk it reads an uncompressed one value by value.
        cache = {"rdcc_nbytes": 0 if matlab else _LARGEST_CACHED_CHUNK, "rdcc_nslots": 1}
        try:
            file = opened.enter_context(h5py.File(stream, "r", **cache))
        except OSError as error:
            if "version" not in str(error):
                raise
            raise InputError(f"cannot read {path.name}: {unopened(error).reason}") from error
        if matlab:
            variables = matlab_variables(file)
            close = opened.pop_all().close
            return ChannelFile(
                path, "MATLAB v7.3", variables, close, variables.within_cells, variables.select
            )
        nodes = _nodes(file)
        netcdf = "_NCProperties" in file.attrs
        entries = {
            name: _entry(node, nodes, path, netcdf=netcdf)
            for name, node in nodes.items()
            if not isinstance(node, h5py.Group) and not _is_dimension(node)
        }
        kind = "netCDF-4" if netcdf else "HDF5"
        groups = {name: node.attrs for name, node in nodes.items() if isinstance(node, h5py.Group)}
        if quadriga.is_path_file(entries, groups):
            kind, entries = "quadriga-lib paths", quadriga.channels(entries, groups)
        views = {name for name, node in nodes.items() if getattr(node, "is_virtual", False)}
        return ChannelFile(path, kind, entries, opened.pop_all().close, views)


def _nodes(file: h5py.File) -> dict[str, Any]:
    """The datasets and groups by name, and `Unusable` for what is not opened."""
    found = dict(_walk(file, "", {file.id}))
    nodes = {name: node for name, node in found.items() if not isinstance(node, str)}
    # Soft links are resolved in our own list, since HDF5 would follow one on to another file.
    for alias, link in found.items():
        if isinstance(link, str):
            target = _absolute(posixpath.join(posixpath.dirname(alias), link))
            for name, node in list(nodes.items()):
                if f"{name}/".startswith(f"{target}/"):
                    nodes[alias + name[len(target) :]] = node
    return nodes


def _absolute(name: str) -> str:
    return posixpath.normpath(posixpath.join("/", name)).strip("/")


def _walk(group: h5py.Group, prefix: str, ancestors: set[Any]) -> Iterator[tuple[str, Any]]:
    """A soft link is given as its target's name."""
    for key in group:
        # h5py gives a name that is not UTF-8 as bytes, and takes it back only at its low level.
        raw = key if isinstance(key, bytes) else key.encode(errors="surrogateescape")
        name, link = prefix + text_of(raw), group.id.links.get_info(raw).type
        if link != h5py.h5l.TYPE_HARD:
            soft = link == h5py.h5l.TYPE_SOFT
            yield name, text_of(group.id.links.get_val(raw)) if soft else OUTSIDE
            continue
        try:
            node = group[raw]
        except _H5PY_ERRORS as error:
            yield name, unopened(error)
            continue
        if isinstance(node, h5py.Dataset):
            yield name, node
        elif isinstance(node, h5py.Group) and node.id not in ancestors:
            internal = key in ("#refs#", "#subsystem#") or "MATLAB_sparse" in node.attrs
            if not internal:
                yield name, node
                yield from _walk(node, f"{name}/", ancestors | {node.id})


def _is_dimension(node: Any) -> bool:
    name = node.attrs.get("NAME") if isinstance(node, h5py.Dataset) else ""
    return text_of(name).startswith("This is a netCDF dimension")


def _entry(node: Any, nodes: dict[str, Any], path: Path, *, netcdf: bool) -> Entry:
    if isinstance(node, Unusable):
        return node
    try:
        sources = _sources(node, nodes, path, (node.id,))
        if isinstance(sources, Unusable):
            return sources
        parts = list(map(stored_array, sources))
        for part in parts:
            if isinstance(part, Unusable) and part.may_be_channel:
                return part
        alike = [part for part in parts if isinstance(part, Array) and len(part.shape) <= node.ndim]
        # Sources with fewer axes are taken to be stacked along new ones in front.
        padded = (part.reversed_axes().padded(node.ndim).reversed_axes() for part in alike)
        entry = stored_array(node, common_chunks(padded))
        if not isinstance(entry, Array):
            return entry
        fills = [fill for dataset in (node, *sources) for fill in _fill(dataset, netcdf=netcdf)]
        return unpacked(entry, node.attrs, netcdf=netcdf, fills=fills)
    except _H5PY_ERRORS as error:
        wide = sum(length > 1 for length in node.shape or ()) > 1
        return attrs.evolve(unopened(error), may_be_channel=wide)


def _sources(
    dataset: h5py.Dataset, nodes: dict[str, Any], path: Path, ancestors: tuple[Any, ...]
) -> list[h5py.Dataset] | Unusable:
    """The datasets behind a virtual one. HDF5 reads a missing source as fill values, silently."""
    if dataset.external:
        return OUTSIDE
    if not dataset.is_virtual:
        return []
    sources = []
    links = dict.fromkeys((link.file_name, link.dset_name) for link in dataset.virtual_sources())
    for file_name, name in links:
        named = path.parent / file_name
        if file_name != "." and not (named.is_file() and named.samefile(path)):
            return OUTSIDE
        source = nodes.get(_absolute(name))
        if isinstance(source, Unusable):
            return source
        if not isinstance(source, h5py.Dataset) or source.id in ancestors:
            return Unusable(f'it is a view of "{name}", and the file holds no such data')
        further = _sources(source, nodes, path, (*ancestors, source.id))
        if isinstance(further, Unusable):
            return further
        sources += [source, *further]
    return sources


def _fill(dataset: h5py.Dataset, *, netcdf: bool) -> list[Any]:
    """The fill value that the writer chose, unless it is zero, which is also a channel value."""
    chosen = dataset.id.get_create_plist().fill_value_defined() == h5py.h5d.FILL_VALUE_USER_DEFINED
    # netCDF always sets one, and its attributes say whether that marks anything.
    by_attributes = "DIMENSION_LIST" in dataset.attrs and (netcdf or dataset.dtype.itemsize == 1)
    if not chosen or (by_attributes and dataset.dtype.kind in "iuf"):
        return []
    fill = in_memory(np.array([dataset.fillvalue], dataset.dtype))
    return [value for value in fill.whole() if value != 0] if isinstance(fill, Array) else []
