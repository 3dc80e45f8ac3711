"""The results of a run of consecutive items: the unit that is computed, sent and saved."""

import json
from pathlib import Path

import attrs
import numpy as np

from dpmimo_sim._engine.execution.task import Arrays


@attrs.frozen(eq=False)
class Batch:
    """`notes` maps each message to the items that it is about."""

    start: int
    stop: int
    arrays: Arrays
    notes: dict[str, list[int]]
    seconds: float = 0.0

    def save(self, path: Path) -> None:
        """Write it under a temporary name first, so that a file by this name is always whole."""
        temporary = path.with_suffix(".tmp")
        head = np.array(json.dumps([self.start, self.stop, self.notes]))
        with temporary.open("wb") as file:
            np.savez(file, head=head, **self.arrays)  # type: ignore[arg-type]
        temporary.replace(path)

    @classmethod
    def load(cls, path: Path) -> "Batch":
        """Read what `save` wrote."""
        with np.load(path) as file:
            arrays = dict(file)
        start, stop, notes = json.loads(str(arrays.pop("head")))
        return cls(start, stop, arrays, notes)


def joined_notes(batches: list[Batch]) -> dict[str, list[int]]:
    """Those of batches in ascending order, sorted so that the size of the batches does not show."""
    notes: dict[str, list[int]] = {}
    for batch in batches:
        for message, items in batch.notes.items():
            notes.setdefault(message, []).extend(items)
    return dict(sorted(notes.items(), key=lambda note: (note[1][0], note[0])))
