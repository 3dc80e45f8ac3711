"""The analysis of a job's regions, as a task that execution can run."""

from collections.abc import Callable

import attrs

from dpmimo_sim._engine.execution.task import Arrays
from dpmimo_sim._engine.job import Job
from dpmimo_sim._engine.regions.analysis import analyse_regions
from dpmimo_sim._engine.regions.normalization import measure_power
from dpmimo_sim._engine.regions.reader import RegionReader


@attrs.frozen
class RegionTask:
    """Its items are regions. They give `RegionResults`, or in a first pass `RoutePower`."""

    job: Job

    @property
    def size(self) -> int:
        return self.job.n_regions

    def describe(self) -> str:
        return self.job.describe()

    def classes(self) -> list[type]:
        return [type(component) for component in self.job.components()]

    def open(self) -> "_OpenRoute":
        return _OpenRoute(RegionReader(self.job))


@attrs.frozen
class _OpenRoute:
    reader: RegionReader

    def compute(self, items: range, note: Callable[[int, str], None]) -> Arrays:
        if self.reader.job.measures_power:
            return measure_power(self.reader, items).arrays()
        return analyse_regions(self.reader, items, note).arrays()

    def close(self) -> None:
        self.reader.route.close()
