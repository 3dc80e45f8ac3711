"""The results of a run of consecutive regions: the unit that is computed, sent and saved."""

import json
from pathlib import Path

import attrs
import numpy as np

from dpmimo_sim._maths.arrays import Real


@attrs.define(eq=False)
class Batch:
    """Arrays with the region first, and what does not come one to a region.

    `crossings` has a row for each: the region, and then a `CrossingRow`. `port_power` [rx, tx] sums
    the regions' relative powers over the ports in use. `warnings` maps a message to its regions.
    """

    start: int
    stop: int
    arrays: dict[str, Real]
    crossings: Real
    port_power: Real
    warnings: dict[str, list[int]]
    seconds: float = 0.0

    def save(self, path: Path) -> None:
        """Write it under a temporary name first, so that a file by this name is always whole."""
        temporary = path.with_suffix(".tmp")
        head = json.dumps([self.start, self.stop, self.warnings])
        extras = {
            "head": np.array(head),
            "crossings": self.crossings,
            "port_power": self.port_power,
        }
        with temporary.open("wb") as file:
            np.savez(file, **extras, **self.arrays)  # type: ignore[arg-type]
        temporary.replace(path)

    @classmethod
    def load(cls, path: Path) -> "Batch":
        """Read what `save` wrote."""
        with np.load(path) as file:
            arrays = dict(file)
        start, stop, warnings = json.loads(str(arrays.pop("head")))
        crossings, port_power = arrays.pop("crossings"), arrays.pop("port_power")
        return cls(start, stop, arrays, crossings, port_power, warnings)

    @classmethod
    def join(cls, batches: list["Batch"]) -> "Batch":
        """One batch from adjoining ones, in any order."""
        batches = sorted(batches, key=lambda batch: batch.start)
        warnings: dict[str, list[int]] = {}
        for batch in batches:
            for message, regions in batch.warnings.items():
                warnings.setdefault(message, []).extend(regions)
        return cls(
            batches[0].start,
            batches[-1].stop,
            {name: np.concatenate([b.arrays[name] for b in batches]) for name in batches[0].arrays},
            np.concatenate([batch.crossings for batch in batches]),
            np.sum([batch.port_power for batch in batches], axis=0),
            warnings,
        )
