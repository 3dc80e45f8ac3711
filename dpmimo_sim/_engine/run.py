"""Run a study from start to end."""

from collections.abc import Callable
from contextlib import closing
from pathlib import Path

import attrs
import numpy as np
import xarray as xr

from dpmimo_sim._domain.errors import InputError
from dpmimo_sim._domain.options import InMemory
from dpmimo_sim._engine.assemble import assemble
from dpmimo_sim._engine.batch import Batch
from dpmimo_sim._engine.diagnostics import diagnose, merge_warnings
from dpmimo_sim._engine.dispatch import Dispatcher
from dpmimo_sim._engine.executors import Work
from dpmimo_sim._engine.fingerprint import file_states, job_digest
from dpmimo_sim._engine.job import Job, plan_jobs
from dpmimo_sim._engine.provenance import provenance
from dpmimo_sim._results.dataset import Description, build_dataset
from dpmimo_sim._scenario.plain import to_yaml
from dpmimo_sim._scenario.study import Study
from dpmimo_sim._scenario.writer import complete_scenario

Progress = Callable[[str, int, int], None]
"""Told the stage, how much of it is done, and how much there is."""


def run_study(
    study: Study,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    saved: Path | None = None,
    progress: Progress = lambda stage, done, total: None,
) -> xr.Dataset:
    """The results. `saved` is a folder that keeps finished work for another try."""
    jobs = plan_jobs(study)
    files = {
        job: point.route.files for point, row in zip(study.points, jobs, strict=True) for job in row
    }
    states = {paths: file_states(paths) for paths in set(files.values())}
    total = sum(job.n_regions * (1 + job.measures_power) for job in files)
    done = 0

    def advance(count: int) -> None:
        nonlocal done
        done += count
        progress("regions", done, total)

    def work(job: Job, paths: tuple[Path, ...]) -> Work:
        return Work(job, job_digest(job, states[paths]), paths)

    with closing(Dispatcher(workers, scheduler, saved, advance)) as dispatcher:
        measuring = [job for job in files if job.measures_power]
        powers = dispatcher.run([work(job, files[job]) for job in measuring])
        ready = {job: job for job in files}
        ready |= {
            job: _with_power(job, batch) for job, batch in zip(measuring, powers, strict=True)
        }
        finished = dispatcher.run([work(ready[job], files[job]) for job in files])
    batches = dict(zip(files, finished, strict=True))
    if any(file_states(paths) != state for paths, state in states.items()):
        raise InputError("an input file changed during the run; run again once it is complete")

    cases, found, diagnosed = [], {}, set()
    for number, (point, row) in enumerate(zip(study.points, jobs, strict=True)):
        for job in (job for job in row if job not in diagnosed):
            label = [f"sweep point {number}"] * (len(files) > len(row))
            label += [f"replicate {job.seeds.replicate}"] * (len(row) > 1)
            found[", ".join(label)] = diagnose(job, point.route, batches[job])
        diagnosed.update(row)
        cases.append([assemble(point, job, batches[job]) for job in row])
        progress("policies", number + 1, len(jobs))
    return build_dataset(cases, _describe(study, [*study.warnings, *merge_warnings(found)]))


def _with_power(job: Job, batch: Batch) -> Job:
    powers = batch.arrays["copolar_power"]
    if np.isnan(powers).all():
        raise InputError("no region has finite power on all ports to normalize by", ("channel",))
    return attrs.evolve(job, route_power=float(np.nanmean(powers)))


def _describe(study: Study, warnings: list[str]) -> Description:
    return Description(
        name=study.points[0].scenario.name or study.source.title,
        simulated=all(point.route.simulated for point in study.points),
        scenario=to_yaml(complete_scenario(study)),
        warnings=warnings,
        provenance=provenance(study),
        sweep={dotted: axis.labels for dotted, axis in study.sweep.items()},
    )


def array_in_memory(study: Study) -> InMemory | None:
    """The channel, if it was handed in as an array."""
    path = getattr(study.points[0].scenario.channel, "path", None)
    return path if isinstance(path, InMemory) else None
