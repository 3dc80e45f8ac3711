"""Passes over the regions of routes: the one way in which `run`, `select` and `inspect` read."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TypeAlias, TypeVar

import attrs
import numpy as np

from dpmimo_sim._domain.errors import InputError
from dpmimo_sim._engine.execution.dispatch import Dispatcher
from dpmimo_sim._engine.execution.fingerprint import file_states, task_digests
from dpmimo_sim._engine.execution.task import Arrays, Progress, Work, joined_notes
from dpmimo_sim._engine.job import Job
from dpmimo_sim._engine.regions.normalization import RegionLevels, measure_levels
from dpmimo_sim._engine.regions.reader import RegionReader
from dpmimo_sim._results.records import Record

R = TypeVar("R", bound=Record)
Notes: TypeAlias = dict[str, list[int]]
"""The warnings of components, each with its regions."""
Step: TypeAlias = Callable[[RegionReader, Sequence[int], Callable[[int, str], None]], Record]
"""Gives a record with a row for each of some regions, and may warn about them.

It is a function or an attrs class, whose text tells its saved work from that of other steps.
"""


@attrs.frozen
class Execution:
    """Where the work runs. `saved` is a folder that keeps finished work for another try."""

    workers: int | None = None
    scheduler: str | None = None
    saved: Path | None = None
    progress: Progress = lambda stage, done, total: None


@attrs.frozen
class Pass:
    """A step over some regions of a job, as a task that execution can run."""

    job: Job
    regions: Sequence[int]
    step: Step

    @property
    def size(self) -> int:
        return len(self.regions)

    def describe(self) -> str:
        return f"{self.job.describe()} {self.regions} {getattr(self.step, '__name__', self.step)}"

    def classes(self) -> list[type]:
        return [type(component) for component in self.job.components()]

    def open(self) -> "_OpenPass":
        return _OpenPass(self, RegionReader(self.job))


@attrs.frozen
class _OpenPass:
    task: Pass
    reader: RegionReader

    def compute(self, items: range, note: Callable[[int, str], None]) -> Arrays:
        regions = self.task.regions[items.start : items.stop]
        return self.task.step(self.reader, regions, note).arrays()

    def close(self) -> None:
        self.reader.route.close()


class Passes:
    """Runs one pass after another on the same workers, until it is closed."""

    def __init__(self, execution: Execution) -> None:
        self._progress = execution.progress
        self._dispatcher = Dispatcher(execution.workers, execution.scheduler, execution.saved)
        self._states: dict[tuple[Path, ...], str] = {}

    def run(self, stage: str, passes: Sequence[Pass], kind: type[R]) -> list[tuple[R, Notes]]:
        """The record of each pass over all its regions. `stage` names the work in progress."""
        inputs = {task.job.files for task in passes}
        self._states |= {files: file_states(files) for files in inputs - self._states.keys()}
        keys = task_digests([(task, self._states[task.job.files]) for task in passes])
        works = [Work(task, key, task.job.files) for task, key in zip(passes, keys, strict=True)]
        done = self._dispatcher.run(works, partial(self._progress, stage))
        if any(file_states(files) != self._states[files] for files in inputs):
            raise InputError("an input file changed during the run; run again once it is complete")
        return [(kind.join([kind.of(b.arrays) for b in own]), joined_notes(own)) for own in done]

    def with_route_power(self, jobs: Sequence[Job]) -> list[Job]:
        """The jobs, ready to be normalized: `per-route` takes a pass to find its level."""
        unknown = [job for job in jobs if job.normalization == "per-route"]
        passes = [Pass(job, range(job.n_regions), measure_levels) for job in unknown]
        ready = {}
        for job, (found, _) in zip(unknown, self.run("power", passes, RegionLevels), strict=True):
            if np.isnan(found.level).all():
                raise InputError(
                    "no region has finite power on all ports to normalize by", ("channel",)
                )
            ready[job] = attrs.evolve(job, route_power=float(np.nanmean(found.level)))
        return [ready.get(job, job) for job in jobs]

    def close(self) -> None:
        """Stop the workers."""
        self._dispatcher.close()
