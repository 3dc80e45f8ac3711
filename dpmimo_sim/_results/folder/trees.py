"""Copy and remove a folder that holds the user's files, whatever they have put in it."""

import os
import re
import shutil
import stat
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

from dpmimo_sim._domain.errors import InputError


def link_tree(source: Path, target: Path, without: Collection[Path]) -> None:
    """Copy a folder into another, by hard links where the disk has them. Links stay links."""
    left_out = {source / file for file in without}
    shutil.copytree(
        source,
        target,
        symlinks=True,
        ignore=lambda folder, names: [name for name in names if Path(folder, name) in left_out],
        copy_function=_link,
        dirs_exist_ok=True,
    )


def _link(source: str, target: str) -> None:
    try:
        os.link(source, target)
    except FileExistsError:
        raise
    except OSError:
        shutil.copy2(source, target)


def remove_tree(folder: Path) -> None:
    """Read-only folders go too. Files keep their modes, which their other names share."""
    for parent, _, _ in os.walk(folder):
        with suppress(OSError):
            Path(parent).chmod(stat.S_IRWXU)
    shutil.rmtree(folder, ignore_errors=True)


def refuse_immovable(folder: Path) -> None:
    """Raise if a folder could not be copied and then removed, or if that would empty a disk."""
    if not os.access(folder, os.W_OK):
        raise InputError(f"{folder} is read-only; allow writing, or choose another folder")
    mounts = _mount_points()
    for parent, names, _ in os.walk(folder):
        for inner in (Path(parent, name) for name in names):
            if not inner.is_symlink() and (obstacle := _obstacle(inner, mounts)):
                raise InputError(
                    f"{inner} {obstacle}, and results replace their folder whole; put it "
                    "elsewhere and link to it, or choose another folder"
                )


def _obstacle(folder: Path, mounts: set[Path]) -> str:
    if folder in mounts or os.path.ismount(folder):
        return "is a mount point"
    if not os.access(folder, os.R_OK | os.X_OK):
        return "cannot be read"
    ours = os.name == "nt" or folder.stat().st_uid == os.geteuid()
    return "" if ours or os.access(folder, os.W_OK) else "belongs to another user"


def _mount_points() -> set[Path]:
    """Linux's list, which also has the bind mounts that `ismount` misses."""
    try:
        lines = Path("/proc/self/mountinfo").read_bytes().splitlines()
    except OSError:
        return set()
    places = (line.split()[4] for line in lines)
    plain = (re.sub(rb"\\([0-7]{3})", lambda code: bytes([int(code[1], 8)]), p) for p in places)
    return {Path(os.fsdecode(place)) for place in plain}
