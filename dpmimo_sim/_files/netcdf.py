"""Classic netCDF files, and netCDF's rules for packed and missing values."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from dpmimo_sim._files.array import Array, ChannelFile, Entry, Index, in_memory
from dpmimo_sim._maths.arrays import Complex

# What netCDF leaves in a value that was never written. Bytes have no such mark.
_FLOAT_FILL = 9.969209968386869e36
_DEFAULT_FILLS = {
    "float32": np.float32(_FLOAT_FILL),
    "float64": _FLOAT_FILL,
    "int16": -32767,
    "int32": -2147483647,
    "uint16": 65535,
    "uint32": 4294967295,
}


def open_classic_netcdf(path: Path) -> ChannelFile:
    """Load a netCDF-3 file whole."""
    from scipy.io import netcdf_file

    with netcdf_file(path, mmap=False) as file:
        entries = {
            name: unpacked(in_memory(variable.data), vars(variable), netcdf=True)
            for name, variable in file.variables.items()
        }
    return ChannelFile(path, "netCDF-3", entries)


def unpacked(array: Entry, attributes: Mapping[str, Any], *, netcdf: bool) -> Entry:
    """The array with missing values as NaN, and its sign, scale and offset applied.

    Outside netCDF an integer that equals the default fill is data, so only floats count there.
    """
    if not isinstance(array, Array):
        return array

    def numbers(name: str) -> list[Any]:
        values = np.ravel(attributes.get(name, []))
        return list(values) if values.dtype.kind in "iufc" else []

    unsigned = "true" in str(attributes.get("_Unsigned")).lower() and array.type.startswith("int")
    fills = numbers("_FillValue")
    if (
        not fills
        and array.type in _DEFAULT_FILLS
        and not unsigned
        and (netcdf or "float" in array.type)
    ):
        fills = [_DEFAULT_FILLS[array.type]]
    fills += numbers("missing_value")
    scale, offset = (*numbers("scale_factor"), 1)[0], (*numbers("add_offset"), 0)[0]

    def read(index: Index) -> Complex:
        values = array.read(index)
        missing = np.isin(values, fills) if fills else np.False_
        if unsigned:
            values = values.astype(f"u{array.type}")
        if (scale, offset) != (1, 0):
            values = values * np.float64(scale) + offset
        return np.where(missing, np.nan, values) if missing.any() else values

    return Array(array.shape, array.type, read)
