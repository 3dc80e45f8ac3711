"""Run a study from start to end."""

from contextlib import closing
from pathlib import Path

import attrs
import numpy as np
import xarray as xr

from dpmimo_sim._domain.channel.route import Status
from dpmimo_sim._domain.errors import InputError
from dpmimo_sim._domain.plugins.options import InMemory
from dpmimo_sim._engine.execution.batch import Batch, joined_notes
from dpmimo_sim._engine.execution.dispatch import Dispatcher
from dpmimo_sim._engine.execution.fingerprint import file_states, task_digests
from dpmimo_sim._engine.execution.task import Progress, Work
from dpmimo_sim._engine.job import Job, plan_jobs
from dpmimo_sim._engine.policies.observations import Drive
from dpmimo_sim._engine.policies.study import PolicyStudy
from dpmimo_sim._engine.provenance import provenance
from dpmimo_sim._engine.route.assemble import assemble, with_policies
from dpmimo_sim._engine.route.diagnostics import diagnose, merge_warnings
from dpmimo_sim._engine.route.error_bars import with_route_errors
from dpmimo_sim._engine.route.pooling import verdict
from dpmimo_sim._engine.tasks import RegionTask
from dpmimo_sim._results.dataset import Case, Description, build_dataset
from dpmimo_sim._results.variables import RegionResults, RoutePower
from dpmimo_sim._scenario.plain import to_yaml
from dpmimo_sim._scenario.study import Study
from dpmimo_sim._scenario.writer import complete_scenario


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
    drives, warnings = analyse_drives(study, jobs, workers, scheduler, saved, progress)
    cases, pooled = [], []
    verdicts: dict[Job, Case] = {}
    for number, (point, row) in enumerate(zip(study.points, drives, strict=True)):
        if (first := row[0].job) not in verdicts:
            verdicts[first] = verdict(first, [d.analysis.rows(d.usable) for d in row])
        shared = verdicts[first]
        replicates = [
            assemble(attrs.evolve(point, route=route), d.job, d.survey, d.analysis)
            for d, (_, route) in zip(row, point.replicates, strict=True)
        ]
        if (switching := point.scenario.switching) is not None:
            policies = PolicyStudy(switching, row, study.registry.name_of)
            replicates, shared = with_policies(policies, replicates, shared)
        cases.append(replicates)
        pooled.append(shared)
        progress("policies", number + 1, len(jobs))
    return build_dataset(cases, pooled, _describe(study, warnings))


def analyse_drives(
    study: Study,
    jobs: list[list[Job]],
    workers: int | None = None,
    scheduler: str | None = None,
    saved: Path | None = None,
    progress: Progress = lambda stage, done, total: None,
) -> tuple[list[list[Drive]], list[str]]:
    """The regions' results for the jobs [point][replicate], and the run's warnings."""
    files = {
        job: drive.route.files
        for point, row in zip(study.points, jobs, strict=True)
        for job, drive in zip(row, point.replicates, strict=True)
    }
    total = sum(job.n_regions * (1 + job.measures_power) for job in files)
    done = 0

    def advance(count: int) -> None:
        nonlocal done
        done += count
        progress("regions", done, total)

    with closing(Dispatcher(workers, scheduler, saved, advance)) as dispatcher:
        analysed = _analyse(dispatcher, files)

    found = {}
    drives: dict[Job, Drive] = {}
    for number, (point, row) in enumerate(zip(study.points, jobs, strict=True)):
        for job, (_, route) in zip(row, point.replicates, strict=True):
            if job in drives:
                continue
            results, notes = analysed[job]
            name = f" ({route.files[0].name})" if len(point.drives) > 1 else ""
            label = [f"sweep point {number}"] * (len(files) > len(row))
            label += [f"replicate {job.seeds.replicate}{name}"] * (len(row) > 1)
            try:
                own = diagnose(job, attrs.evolve(point, route=route), results, notes)
            except InputError as error:
                raise InputError(f"{error}{name}", error.key) from None
            found[", ".join(label)] = own
            assert results.analysis is not None
            drives[job] = Drive(job, results.survey, results.analysis, point.estimators)
    return [[drives[job] for job in row] for row in jobs], merge_warnings(study.warnings, found)


def _analyse(
    dispatcher: Dispatcher, files: dict[Job, tuple[Path, ...]]
) -> dict[Job, tuple[RegionResults, dict[str, list[int]]]]:
    """The results of each job's regions, and its components' warnings with their regions."""
    states = {paths: file_states(paths) for paths in set(files.values())}

    def run(versions: dict[Job, Job]) -> dict[Job, list[Batch]]:
        tasks = [(RegionTask(version), states[files[job]]) for job, version in versions.items()]
        each = zip(tasks, task_digests(tasks), versions, strict=True)
        works = [Work(task, key, files[job]) for (task, _), key, job in each]
        return dict(zip(versions, dispatcher.run(works), strict=True))

    powers = run({job: job for job in files if job.measures_power})
    batches = run({job: _with_power(job, powers[job]) if job in powers else job for job in files})
    if any(file_states(paths) != state for paths, state in states.items()):
        raise InputError("an input file changed during the run; run again once it is complete")
    return {job: (_along_route(job, own), joined_notes(own)) for job, own in batches.items()}


def _along_route(job: Job, batches: list[Batch]) -> RegionResults:
    results = RegionResults.join([RegionResults.of(batch.arrays) for batch in batches])
    if results.analysis is None:
        return results
    usable = results.survey.status == Status.USABLE
    analysis = with_route_errors(job, results.analysis.rows(usable))
    return attrs.evolve(results, analysis=analysis.spread_over(usable))


def _with_power(job: Job, batches: list[Batch]) -> Job:
    powers = RoutePower.join([RoutePower.of(batch.arrays) for batch in batches]).copolar_power
    if np.isnan(powers).all():
        raise InputError("no region has finite power on all ports to normalize by", ("channel",))
    return attrs.evolve(job, route_power=float(np.nanmean(powers)))


def _describe(study: Study, warnings: list[str]) -> Description:
    return Description(
        name=study.points[0].scenario.name or study.source.title,
        simulated=all(point.route.simulated for point in study.points),
        scenario=to_yaml(complete_scenario(study)),
        warnings=warnings,
        normalization_chosen=study.normalization_chosen,
        provenance=provenance(study),
        sweep={dotted: axis.labels for dotted, axis in study.sweep.items()},
    )


def array_in_memory(study: Study) -> InMemory | None:
    """The channel, if it was handed in as an array."""
    path = getattr(study.points[0].scenario.channel, "path", None)
    return path if isinstance(path, InMemory) else None
