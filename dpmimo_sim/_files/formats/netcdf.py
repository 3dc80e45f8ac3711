"""Classic netCDF files, and netCDF's rules for packed and missing values."""

import io
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from dpmimo_sim._files.channel_file import ChannelFile
from dpmimo_sim._files.stored_array import Array, Entry, Index, in_memory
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
    "int64": -9223372036854775806,
    "uint64": 18446744073709551614,
}
_ATTRIBUTES = (
    *("_FillValue", "missing_value", "valid_range", "valid_min", "valid_max"),
    *("_Unsigned", "scale_factor", "add_offset"),
)


def open_classic_netcdf(path: Path) -> ChannelFile:
    """Load a netCDF-3 file whole."""
    from scipy.io import netcdf_file

    class Reader(netcdf_file):  # type: ignore[misc]
        # SciPy lets an attribute named `mode`, `variables` or `data` replace its own state.
        def _read_att_array(self) -> dict[str, Any]:
            found = super()._read_att_array()
            return {name: found[name] for name in _ATTRIBUTES if name in found}

    with _Watched(io.FileIO(path)) as stream:
        try:
            file = Reader(stream, mmap=False)
        except Exception as error:
            if stream.ran_out:
                raise EOFError("the file ends before its data do") from error
            raise
        entries = {
            name: unpacked(in_memory(variable.data), vars(variable), netcdf=True)
            for name, variable in file.variables.items()
        }
    return ChannelFile(path, "netCDF-3", entries)


class _Watched(io.BufferedReader):
    """Tells a cut file from other failures, which SciPy's errors do not.

    Running out is no fault in itself: SciPy asks for padding that a lone record variable lacks.
    """

    ran_out = False

    def read(self, size: int | None = -1, /) -> bytes:
        data = super().read(size)
        self.ran_out |= len(data) < (size or 0)
        return data


def unpacked(
    array: Entry, attributes: Mapping[str, Any], *, netcdf: bool, fills: Sequence[Any] = ()
) -> Entry:
    """The array with missing values as NaN, and its sign, scale and offset applied.

    Outside netCDF an integer that equals the default fill is data, so only floats count there.
    `fills` are marks of missing values beside those in the attributes.
    """
    if not isinstance(array, Array):
        return array
    unsigned = "true" in str(attributes.get("_Unsigned")).lower() and array.type.startswith("int")
    marks = _numbers(attributes, "_FillValue")
    if (
        not marks
        and array.type in _DEFAULT_FILLS
        and not unsigned
        and (netcdf or "float" in array.type)
    ):
        marks = [_DEFAULT_FILLS[array.type]]
    marks += [*_numbers(attributes, "missing_value"), *fills]
    # As Python numbers they are compared in the precision of the data.
    marks = list({np.asarray(mark).item() for mark in marks})
    scale = (*_numbers(attributes, "scale_factor"), 1)[0]
    offset = (*_numbers(attributes, "add_offset"), 0)[0]
    is_packed = (scale, offset) != (1, 0)
    low, high = _valid_range(attributes, array.type if unsigned else None)
    # The range is of the stored values, unless it is given in floats for packed integers.
    range_is_unpacked = is_packed and "int" in array.type and float in (type(low), type(high))

    def read(index: Index) -> Complex:
        values: Any = array.read(index)
        missing = np.zeros(values.shape, bool)
        with np.errstate(over="ignore"):
            for mark in marks:
                missing |= values == mark
            stored = values.astype(f"u{array.type}") if unsigned else values
            values = stored * np.float64(scale) + offset if is_packed else stored
            checked = values if range_is_unpacked else stored
            for bound, beyond in ((low, np.less), (high, np.greater)):
                if bound is not None:
                    for part in (checked.real, checked.imag) if array.is_complex else (checked,):
                        missing |= beyond(part, bound)
        result: Complex = np.where(missing, np.nan, values) if missing.any() else values
        return result

    changes = marks or unsigned or is_packed or (low, high) != (None, None)
    return attrs.evolve(array, read=read) if changes else array


def _numbers(attributes: Mapping[str, Any], name: str) -> list[Any]:
    values = np.ravel(attributes.get(name, []))
    return list(values) if values.dtype.kind in "iufc" else []


def _valid_range(attributes: Mapping[str, Any], signed_type: str | None) -> tuple[Any, Any]:
    """The least and the greatest valid value, or None. `signed_type` stands for an unsigned one."""
    bounds = _numbers(attributes, "valid_range")
    if len(bounds) != 2:
        bounds = [(*_numbers(attributes, name), None)[0] for name in ("valid_min", "valid_max")]
    low, high = (
        None
        if bound is None or bound.dtype.kind == "c"
        else (bound.astype(f"u{signed_type}") if bound.dtype.name == signed_type else bound).item()
        for bound in bounds
    )
    return low, high
