"""Open a channel file by its content, whatever its name."""

import struct
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from dpmimo_sim._domain.errors import InputError, suggest
from dpmimo_sim._files.array import ChannelFile
from dpmimo_sim._files.numpy_files import open_npy, open_npz

_HDF5 = b"\x89HDF\r\n\x1a\n"
_HEAD_BYTES = 1 << 16
_FOREIGN = {
    b"\x80": "a Python pickle, which is never loaded; save the array with numpy.save",
    b"\x1f\x8b": "compressed with gzip; unpack it",
    b"CDF\x05": "netCDF in the CDF-5 format; convert it with `nccopy -k nc4`",
    b"# Created by Octave": "Octave's text format; save it with `save -v7`",
    b"version https://git-lfs": "a Git LFS pointer; fetch the data with `git lfs pull`",
}


def open_file(path: Path) -> ChannelFile:
    """The file's contents, or an `InputError` that says why there are none."""
    if not path.is_file():
        if path.is_dir():
            raise InputError(f"{path} is a folder; name a file, or a pattern such as run*.mat")
        nearby = sorted(file.name for file in path.parent.glob("*"))
        raise InputError(f"no file {path}; {suggest(path.name, nearby, 'the files there')}")
    with reading(path):
        with path.open("rb") as file:
            head = file.read(_HEAD_BYTES)
        return _open_by_content(path, head)


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Report a failure inside as a fault of the file."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        # Each library fails on a damaged file in its own way, from IndexError to zlib.error.
        cause = f"{type(error).__name__}: {error}"
        if isinstance(error, PermissionError):
            raise InputError(f"cannot read {path}: {error.strerror}") from error
        raise InputError(
            f"cannot read {path.name}: it is truncated or damaged ({cause}); copy or save it again"
        ) from error


def _open_by_content(path: Path, head: bytes) -> ChannelFile:
    if head.startswith(b"\x93NUMPY"):
        return open_npy(path)
    if head.startswith(b"PK"):
        return open_npz(path)
    # HDF5 may start after a user block of 512·2ⁿ bytes, which is where MATLAB puts its header.
    if any(head.startswith(_HDF5, start) for start in (0, *(512 << n for n in range(7)))):
        from dpmimo_sim._files.hdf5 import open_hdf5

        return open_hdf5(path, matlab=head.startswith(b"MATLAB"))
    if head.startswith((b"CDF\x01", b"CDF\x02")):
        from dpmimo_sim._files.netcdf import open_classic_netcdf

        return open_classic_netcdf(path)
    if (version_5 := head[126:128] in (b"IM", b"MI") or head.startswith(b"MATLAB")) or _is_matlab_4(
        head
    ):
        from dpmimo_sim._files.matlab import open_matlab

        return open_matlab(path, 5 if version_5 else 4)
    known = "not a .npy, .npz, MATLAB, HDF5 or netCDF file; save the channel as one of those"
    what = next((text for start, text in _FOREIGN.items() if head.startswith(start)), known)
    raise InputError(f"{path.name} is {what if head else 'empty; copy it again'}")


def _is_matlab_4(head: bytes) -> bool:
    """Version 4 has no signature: only five small integers, and then a name."""
    if len(head) < 22:
        return False
    for order in "<>":
        kind, rows, columns, imaginary, name_length = struct.unpack_from(f"{order}5i", head)
        plausible = kind % 1000 < 60 and 0 <= kind < 2000 and min(rows, columns) >= 0
        if plausible and imaginary in (0, 1) and 1 < name_length < 256 and head[20:21].isalpha():
            return True
    return False
