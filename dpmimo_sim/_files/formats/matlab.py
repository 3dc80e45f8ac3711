"""MATLAB files of version 4 and 5 (which `save -v6` and `-v7` write). They are loaded whole."""

from pathlib import Path
from typing import Any

import numpy as np
import scipy.io

from dpmimo_sim._files.channel_file import ChannelFile
from dpmimo_sim._files.formats.matlab_tree import CellArray, Node, Struct, Variables
from dpmimo_sim._files.stored_array import Unusable, in_memory


def open_matlab(path: Path, version: int) -> ChannelFile:
    """Load the file, and list the fields of its structs by their dotted names."""
    with path.open("rb") as file:
        # Not `mat_dtype`, which drops imaginary parts, nor `squeeze_me`, which drops axes.
        loaded = scipy.io.loadmat(file)
    names = [name for name in loaded if not name.startswith("__")]
    variables = Variables(Struct(names, lambda name: _node(loaded[name])))
    return ChannelFile(
        path,
        f"MATLAB v{version}",
        variables,
        secondary=variables.within_cells,
        select=variables.select,
    )


def _node(value: Any) -> Node:
    if type(value) is not np.ndarray or value.dtype.kind in "US":
        return Unusable("it is not a full matrix of numbers")
    if names := value.dtype.names:
        one = value.size == 1
        return Struct(names, lambda name: _node(value[name].item() if one else value[name]))
    if value.dtype == object:
        return CellArray(value.shape, lambda number: _node(value.flat[number]))
    return in_memory(value)
