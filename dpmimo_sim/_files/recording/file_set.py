"""The files of one recording: a list or a pattern, of which few are open at a time."""

import glob
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Generic, TypeVar

from dpmimo_sim._domain.errors import InputError, under_key
from dpmimo_sim._domain.plugins.options import InMemory
from dpmimo_sim._files.channel_file import ChannelFile
from dpmimo_sim._files.formats.detect import open_file, reading
from dpmimo_sim._files.recording.natural_order import natural_order
from dpmimo_sim._files.stored_array import in_memory

T = TypeVar("T")

# A region that straddles two files needs both.
_MOST_OPEN = 2


def expand_patterns(paths: Path | Sequence[Path]) -> tuple[list[Path], list[str]]:
    """The files, and doubts about their order.

    A list keeps its order; the matches of a pattern are ordered by the numbers in their names.
    """
    files: list[Path] = []
    warnings = []
    for path in [paths] if isinstance(paths, Path) else paths:
        if path.exists() or not re.search(r"[*?\[]", str(path)):
            files.append(path)
            continue
        # Brackets in the name of a folder that exists are no pattern.
        root = next(parent for parent in path.parents if parent.exists())
        pattern = str(path.relative_to(root))
        matches = glob.glob(pattern, root_dir=root)  # noqa: PTH207
        if not matches:
            raise InputError(f"no file matches {path}")
        ordered, doubt = natural_order(matches)
        files.extend(root / match for match in ordered)
        if doubt:
            warnings.append(f"{pattern}: {doubt}. To settle the order, list the files")
    if not files:
        raise InputError("name at least one file")
    if len(set(files)) < len(files):
        twice = next(file for file in files if files.count(file) > 1)
        raise InputError(f"{twice} is listed twice, so its samples would count twice")
    return files, warnings


def expand_drives(
    entries: Sequence[Path | tuple[Path, ...]],
) -> tuple[list[tuple[Path, ...]], list[str]]:
    """What to join for each drive, and doubts about the drives' order.

    Each match of a pattern is a drive, unless the pattern stands in a list of its own.
    """
    drives: list[tuple[Path, ...]] = []
    warnings: list[str] = []
    seen: set[Path] = set()
    for entry in entries:
        files, doubts = expand_patterns(entry)
        if isinstance(entry, Path):
            drives += [(file,) for file in files]
            warnings += doubts
        else:
            drives.append(entry)
        for file in files:
            if file.resolve() in seen:
                raise InputError(f"{file} is in two drives, which then are not independent")
            seen.add(file.resolve())
    if not drives:
        raise InputError("name at least one file")
    return drives, warnings


class FileSet(Generic[T]):
    """Opens each source when it is wanted, and keeps what `interpret` made of the latest."""

    def __init__(
        self, sources: Sequence[Path | InMemory], interpret: Callable[[ChannelFile], T]
    ) -> None:
        self._sources = sources
        self._interpret = interpret
        self._open: dict[int, tuple[ChannelFile, T]] = {}

    def __len__(self) -> int:
        return len(self._sources)

    def __getitem__(self, number: int) -> tuple[ChannelFile, T]:
        if number not in self._open:
            if len(self._open) == _MOST_OPEN:
                self._open.pop(next(iter(self._open)))[0].close()
            with under_key("path"):
                file = _open_source(self._sources[number])
            try:
                with reading(file.path):
                    self._open[number] = file, self._interpret(file)
            except BaseException:
                file.close()
                raise
        return self._open[number]

    def close(self) -> None:
        """Close what is open."""
        while self._open:
            self._open.popitem()[1][0].close()


def _open_source(source: Path | InMemory) -> ChannelFile:
    if isinstance(source, Path):
        return open_file(source)
    return ChannelFile(Path("the array"), "memory", {"array": in_memory(source.array)})
