"""NumPy's .npy and .npz files. Nothing is ever unpickled."""

import math
import mmap
import zipfile
from functools import cache, partial
from pathlib import Path
from typing import IO, Any

import numpy as np

from dpmimo_sim._domain.errors import InputError
from dpmimo_sim._files.channel_file import ChannelFile
from dpmimo_sim._files.formats.unsupported import pytorch_file
from dpmimo_sim._files.stored_array import Entry, Index, Unusable, gather, numeric
from dpmimo_sim._maths.arrays import Complex

# Mapped pages count as resident memory, so at most this much is touched before they are let go.
_WINDOW_BYTES = 16 << 20


def _header(file: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    try:
        if np.lib.format.read_magic(file) == (1, 0):
            return np.lib.format.read_array_header_1_0(file)
        return np.lib.format.read_array_header_2_0(file)
    except ValueError as error:
        if str(error).startswith("EOF"):
            raise EOFError("the file ends within its header") from error
        raise


def open_npy(path: Path) -> ChannelFile:
    """Map a .npy file, in either byte order and memory order."""
    with path.open("rb") as file:
        shape, fortran_order, dtype = _header(file)
        offset = file.tell()
        mapping = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    needed = offset + math.prod(shape) * dtype.itemsize
    if len(mapping) < needed and not dtype.hasobject:
        raise InputError(
            f"{path.name} is truncated: shape {shape} needs {needed:,} bytes, and it has "
            f"{len(mapping):,}; copy it again"
        )
    if len(mapping) > needed and mapping[needed : needed + 6] == np.lib.format.MAGIC_PREFIX:
        raise InputError(
            f"{path.name} holds several arrays saved one after another; join them into one, or "
            "save each to its own file"
        )

    def read(index: Index) -> Complex:
        values = np.ndarray(shape, dtype, mapping, offset, order="F" if fortran_order else "C")
        return _read_in_windows(values, index, mapping)

    return ChannelFile(path, "NumPy .npy", {"array": numeric(shape, dtype, read)}, mapping.close)


def _read_in_windows(values: Complex, index: Index, mapping: mmap.mmap) -> Complex:
    spans = [(p[-1] - p[0]) * stride for p, stride in zip(index, values.strides, strict=True)]
    if sum(spans) > _WINDOW_BYTES:
        axis = int(np.argmax(spans))
        middle = len(index[axis]) // 2
        halves = (index[axis][:middle], index[axis][middle:])
        parts = [(*index[:axis], half, *index[axis + 1 :]) for half in halves]
        return np.concatenate([_read_in_windows(values, part, mapping) for part in parts], axis)
    piece = np.array(gather(values, index), order="K")
    if hasattr(mmap, "MADV_DONTNEED"):
        mapping.madvise(mmap.MADV_DONTNEED)
    return piece


def open_npz(path: Path) -> ChannelFile:
    """List a .npz archive. An array is loaded whole when it is first read."""
    archive = zipfile.ZipFile(path)
    if any(member.endswith("/data.pkl") for member in archive.namelist()):
        archive.close()
        raise InputError(f"{path.name} is {pytorch_file(path)}")

    @cache
    def load(member: str) -> Complex:
        with archive.open(member) as file:
            return np.lib.format.read_array(file, allow_pickle=False)

    def read(member: str, index: Index) -> Any:
        return gather(load(member), index)

    entries: dict[str, Entry] = {}
    for member in archive.namelist():
        if not member.endswith(".npy"):
            entries[member] = Unusable("it is not a NumPy array, so this is no .npz archive")
            continue
        with archive.open(member) as file:
            shape, _, dtype = _header(file)
        entries[member.removesuffix(".npy")] = numeric(shape, dtype, partial(read, member))
    return ChannelFile(path, "NumPy .npz", entries, archive.close)
