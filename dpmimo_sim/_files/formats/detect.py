"""Open a channel file by its content, whatever its name."""

import re
import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from zipfile import BadZipFile

from dpmimo_sim._domain.errors import InputError, suggest
from dpmimo_sim._files.channel_file import ChannelFile
from dpmimo_sim._files.formats.numpy_files import open_npy, open_npz
from dpmimo_sim._files.formats.touchstone import open_touchstone
from dpmimo_sim._files.formats.unsupported import foreign_file

_HDF5 = b"\x89HDF\r\n\x1a\n"
_SHORTEST_HDF5 = 96
_HEAD_BYTES = 1 << 16
_TOUCHSTONE_START = re.compile(
    rb"(\xef\xbb\xbf)?\s*(![^\n]*\n\s*)*(#\s*[kmg]?hz\s+[syzgh]\s|\[version\])", re.IGNORECASE
)
# How HDF5 and SciPy word what only a cut or altered file can cause.
_SIGNS_OF_DAMAGE = re.compile(
    "truncated|incorrect metadata checksum|could not read bytes|did not read any bytes"
    "|not enough bytes",
    re.IGNORECASE,
)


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
    except (InputError, MemoryError):
        raise
    except Exception as error:
        # Each library fails in its own way, from IndexError to zlib.error.
        raise InputError(_explain(path, error)) from error


def _explain(path: Path, error: Exception) -> str:
    if isinstance(error, OSError) and error.strerror:
        return f"cannot read {path}: {error.strerror}"
    cause = f"{type(error).__name__}: {error}"
    if isinstance(error, EOFError | BadZipFile | zlib.error) or _SIGNS_OF_DAMAGE.search(cause):
        return (
            f"cannot read {path.name}: it is truncated or damaged ({cause}); copy or save it again"
        )
    return (
        f"cannot read {path.name} ({cause}); if the program that wrote it can read it, save the "
        "channel from there in another format, and otherwise copy the file again"
    )


def _open_by_content(path: Path, head: bytes) -> ChannelFile:
    if head.startswith(b"\x93NUMPY"):
        return open_npy(path)
    if head.startswith((b"PK\3\4", b"PK\5\6")):
        return open_npz(path)
    # HDF5 may start after a user block of 512·2ⁿ bytes, which is where MATLAB puts its header.
    if any(head.startswith(_HDF5, start) for start in (0, *(512 << n for n in range(7)))):
        from dpmimo_sim._files.formats.hdf5 import open_hdf5

        if len(head) < _SHORTEST_HDF5:
            raise EOFError("the file ends within HDF5's header")
        return open_hdf5(path, matlab=head.startswith(b"MATLAB"))
    if head.startswith((b"CDF\x01", b"CDF\x02")):
        from dpmimo_sim._files.formats.netcdf import open_classic_netcdf

        return open_classic_netcdf(path)
    if _TOUCHSTONE_START.match(head) or (
        re.fullmatch(r"\.s[0-9]+p", path.suffix.lower()) and head and b"\0" not in head
    ):
        return open_touchstone(path)
    if not head:
        raise InputError(f"{path.name} is empty; copy it again")
    version_5 = head[124:128] in (b"\0\1IM", b"\1\0MI") or head.startswith(b"MATLAB")
    if not version_5 and (what := foreign_file(path, head)):
        raise InputError(f"{path.name} is {what}")
    if version_5 or _is_matlab_4(head):
        from dpmimo_sim._files.formats.matlab import open_matlab

        if version_5 and (len(head) < 128 or head[124:126] == b"\0\2"):
            raise EOFError("no data follow MATLAB's header")
        return open_matlab(path, 5 if version_5 else 4)
    raise InputError(
        f"{path.name} is not a .npy, .npz, MATLAB, HDF5, netCDF or Touchstone file; save the "
        "channel as one of those"
    )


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
