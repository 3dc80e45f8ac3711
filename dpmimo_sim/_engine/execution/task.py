"""What is run: a task of numbered items, whose results are arrays with the item first."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Protocol, TypeAlias

import attrs
from numpy.typing import NDArray

Arrays: TypeAlias = Mapping[str, NDArray[Any]]
Progress: TypeAlias = Callable[[str, int, int], None]
"""Told the stage, how much of it is done, and how much there is."""


class Session(Protocol):
    """A task that is open in one process."""

    def compute(self, items: range, note: Callable[[int, str], None]) -> Arrays:
        """The results of some items. `note` takes a message about one of them."""

    def close(self) -> None:
        """Let go of its files."""


class Task(Protocol):
    """It is sent to workers, so it holds no open file."""

    @property
    def size(self) -> int:
        """The number of items."""

    def describe(self) -> str:
        """Text that is equal for tasks with equal results, given equal inputs and code."""

    def classes(self) -> list[type]:
        """Those whose code it runs; some may be plugins'."""

    def open(self) -> Session:
        """Start on it."""


@attrs.frozen(eq=False)
class Work:
    """A task with its digest and its input files."""

    task: Task
    key: str
    files: tuple[Path, ...]
