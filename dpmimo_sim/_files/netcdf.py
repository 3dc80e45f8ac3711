"""Classic netCDF files, and netCDF's rules for packed and missing values."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from dpmimo_sim._files.array import Array, ChannelFile, Index, in_memory
from dpmimo_sim._maths.arrays import Complex

# What netCDF leaves in a float that was never written.
_DEFAULT_FILL = 9.969209968386869e36


def open_classic_netcdf(path: Path) -> ChannelFile:
    """Load a netCDF-3 file whole."""
    from scipy.io import netcdf_file

    entries = {}
    with netcdf_file(path, mmap=False) as file:
        for name, variable in file.variables.items():
            entry = in_memory(variable.data)
            entries[name] = unpacked(entry, vars(variable)) if isinstance(entry, Array) else entry
    return ChannelFile(path, "netCDF-3", entries)


def unpacked(array: Array, attributes: Mapping[str, Any]) -> Array:
    """The array with missing values as NaN, and `scale_factor` and `add_offset` applied."""

    def numbers(name: str) -> list[Any]:
        values = np.ravel(attributes.get(name, []))
        return list(values) if values.dtype.kind in "iufc" else []

    fills = [*numbers("_FillValue"), *numbers("missing_value")]
    scale, offset = (*numbers("scale_factor"), 1)[0], (*numbers("add_offset"), 0)[0]

    def read(index: Index) -> Complex:
        stored = array.read(index)
        values = stored if (scale, offset) == (1, 0) else stored * np.float64(scale) + offset
        missing = np.isin(stored, fills) if fills else stored.real == np.float64(_DEFAULT_FILL)
        return np.where(missing, np.nan, values) if missing.any() else values

    return Array(array.shape, array.type, read)
