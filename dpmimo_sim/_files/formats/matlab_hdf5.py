"""MATLAB v7.3 files, with axes and names as MATLAB shows them."""

from functools import cache
from typing import Any

import h5py

from dpmimo_sim._files.formats.hdf5_datasets import OUTSIDE, stored_array, text_of
from dpmimo_sim._files.formats.matlab_tree import CellArray, Node, Struct, Variables
from dpmimo_sim._files.stored_array import Array, Unusable

_NUMBERS = {"double", "single"} | {f"{u}int{b}" for u in ("", "u") for b in (8, 16, 32, 64)}


def matlab_variables(file: h5py.File) -> Variables:
    """What MATLAB would load."""
    return Variables(_struct(file, (file.id,)))


def _struct(group: h5py.Group, ancestors: tuple[Any, ...]) -> Struct:
    def field(name: str) -> Node:
        if group.id.links.get_info(name.encode()).type != h5py.h5l.TYPE_HARD:
            return OUTSIDE
        return _node(group[name], ancestors)

    names = [name for name in group if isinstance(name, str) and not name.startswith("#")]
    return Struct(names, field)


def _node(node: Any, ancestors: tuple[Any, ...]) -> Node:
    attributes = set(node.attrs)
    if "MATLAB_empty" in attributes and node.attrs["MATLAB_empty"]:
        return Unusable("it is empty")
    is_dataset = isinstance(node, h5py.Dataset)
    if is_dataset and (node.is_virtual or node.external):
        return OUTSIDE
    if is_dataset and not h5py.check_ref_dtype(node.dtype):
        if (kind := text_of(node.attrs.get("MATLAB_class", "double"))) not in _NUMBERS:
            return Unusable(f"it is a MATLAB {kind}, not a matrix of numbers")
        entry = stored_array(node)
        return entry.reversed_axes() if isinstance(entry, Array) else entry
    if node.id in ancestors:
        return Unusable("it holds itself")
    ancestors = (*ancestors, node.id)
    if is_dataset:
        references, file = node[()].T, node.file
        cell = cache(lambda number: _node(file[references.flat[number]], ancestors))
        return CellArray(references.shape, cell)
    if "MATLAB_sparse" in attributes or not isinstance(node, h5py.Group):
        return Unusable("it is not a full matrix of numbers")
    return _struct(node, ancestors)
