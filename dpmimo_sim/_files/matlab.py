"""MATLAB files of version 4 and 5 (which `save -v6` and `-v7` write). They are loaded whole."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io

from dpmimo_sim._files.array import ChannelFile, Entry, Unusable, in_memory, stacked


def open_matlab(path: Path, version: int) -> ChannelFile:
    """Load the file, and list the fields of its structs by their dotted names."""
    with path.open("rb") as file:
        # Not `mat_dtype`, which drops imaginary parts, nor `squeeze_me`, which drops axes.
        variables = scipy.io.loadmat(file)
    entries = {
        name: entry
        for variable, value in variables.items()
        if not variable.startswith("__")
        for name, entry in _entries(variable, value)
    }
    return ChannelFile(path, f"MATLAB v{version}", entries)


def _entries(name: str, value: Any) -> Iterator[tuple[str, Entry]]:
    if type(value) is not np.ndarray or value.dtype.names is None:
        yield name, _entry(value)
    elif value.size == 1:
        for field in value.dtype.names:
            yield from _entries(f"{name}.{field}", value[field].item())
    else:
        for field in value.dtype.names:
            yield f"{name}.{field}", _entry(value[field])


def _entry(value: Any) -> Entry:
    if type(value) is not np.ndarray or value.dtype.names or value.dtype.kind in "US":
        return Unusable("it is not a full matrix of numbers")
    if value.dtype == object:
        return stacked([_entry(cell) for cell in value.flat], value.shape)
    return in_memory(value)
