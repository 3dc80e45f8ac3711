"""The files of one recording: a list or a pattern, of which few are open at a time."""

import glob
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Generic, TypeVar

from dpmimo_sim._domain.errors import InputError, under_key
from dpmimo_sim._domain.options import InMemory
from dpmimo_sim._files.array import ChannelFile, in_memory
from dpmimo_sim._files.formats import open_file

T = TypeVar("T")

# A region that straddles two files needs both.
_MOST_OPEN = 2


def expand_patterns(paths: Sequence[Path]) -> list[Path]:
    """A list keeps its order; the matches of a pattern come in natural order, run2 before run10."""
    files: list[Path] = []
    for path in paths:
        if path.exists() or not re.search(r"[*?\[]", str(path)):
            files.append(path)
            continue
        # Brackets in the name of a folder that exists are no pattern.
        root = next(parent for parent in path.parents if parent.exists())
        matches = glob.glob(str(path.relative_to(root)), root_dir=root)  # noqa: PTH207
        if not matches:
            raise InputError(f"no file matches {path}")
        files.extend(root / match for match in sorted(matches, key=_natural))
    if not files:
        raise InputError("name at least one file")
    if len(set(files)) < len(files):
        twice = next(file for file in files if files.count(file) > 1)
        raise InputError(f"{twice} is listed twice, so its samples would count twice")
    return files


def _natural(name: str) -> tuple[list[int | str], str]:
    pieces = re.split("([0-9]+)", name.lower())
    return [int(piece) if place % 2 else piece for place, piece in enumerate(pieces)], name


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
