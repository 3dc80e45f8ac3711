"""Select ports from start to end: survey, sketch, search, score and judge."""

from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from typing import TypeVar

import attrs
import numpy as np
from threadpoolctl import threadpool_limits

from dpmimo_sim._domain.antennas.rf_chains import PortSet
from dpmimo_sim._domain.errors import InputError
from dpmimo_sim._engine.execution.batch import joined_notes
from dpmimo_sim._engine.execution.dispatch import Dispatcher
from dpmimo_sim._engine.execution.fingerprint import file_states, task_digests
from dpmimo_sim._engine.execution.task import Progress, Work
from dpmimo_sim._engine.provenance import provenance
from dpmimo_sim._engine.selection.cautions import cautions
from dpmimo_sim._engine.selection.holdout import Holdout, plan_holdout
from dpmimo_sim._engine.selection.ranking import Ranker
from dpmimo_sim._engine.selection.records import Fading, Scores, Sketch
from dpmimo_sim._engine.selection.request import Request
from dpmimo_sim._engine.selection.scoring import has_fast_path
from dpmimo_sim._engine.selection.screening import SketchPlan, shortlists
from dpmimo_sim._engine.selection.search import screens_all
from dpmimo_sim._engine.selection.steps import Pass, Scoring, Sketching, Step, Surveying
from dpmimo_sim._maths.arrays import Integers
from dpmimo_sim._results.port_ranking import Effort, PortRanking
from dpmimo_sim._results.records import Record

R = TypeVar("R", bound=Record)

# A shortlist is about this long anyway.
_MOST_SCORED_UNSCREENED = 256
_RANDOM_SETS = 16


def select_ports(
    request: Request, workers: int | None, saved: Path | None, progress: Progress
) -> PortRanking:
    """The ranking. `saved` is a folder that keeps finished work for another try."""
    wiring, route = request.wiring, request.point.route
    with closing(_Passes(request, workers, saved, progress)) as passes:
        grid = route.n_snapshots, route.n_subcarriers
        surveys = passes.survey(grid)
        usable = [survey.rows(survey.usable) for survey in surveys]
        holdout = plan_holdout(usable, grid)
        if wiring.count is not None and wiring.count <= _MOST_SCORED_UNSCREENED:
            typical = wiring.every()
            lists, tried = [typical] * 3, len(typical)
        else:
            rng = np.random.default_rng(0)
            typical = [wiring.any(rng) for _ in range(_RANDOM_SETS)]
            lists, tried = _screen(request, passes, holdout, progress)
        given = [*typical, *request.rivals.values()]
        sets = sorted({*given, *lists[0], *lists[1], *lists[2]})
        scores = Scores.join(passes.run("scoring", Scoring(wiring, sets, holdout.cut), Scores))
    job = request.jobs[0]
    if not all(np.isfinite(values).all() for values in scores.arrays().values()):
        raise InputError(
            f"the evaluator {job.judge} gave no finite value for some sets, so they cannot be "
            "ranked; choose another",
            ("objective",),
        )

    place = {ports: number for number, ports in enumerate(sets)}
    eligible = [np.unique([place[ports] for ports in (*own, *given)]) for own in lists[:2]]
    setups = [wiring.setup(ports) for ports in sets]
    judge = Ranker(setups, scores, holdout, eligible, [place[ports] for ports in typical])
    budget = request.point.scenario.link_budget
    return PortRanking(
        name=request.point.scenario.name or request.study.source.title,
        simulated=route.simulated,
        wiring=wiring,
        snr_db=job.snr_db[0],
        noise_dbm=budget.noise_dbm if budget else None,
        normalization=job.normalization,
        objective=str(job.judge),
        precoder=job.precoder.kind,
        regions=passes.regions,
        held_out=holdout.kind,
        sound=holdout.sound,
        effort=Effort(tried, len(sets), screens_all(wiring), stand_in=not has_fast_path(job)),
        rows=judge.rows(),
        side_lead=judge.side_lead(),
        over_random=judge.over_typical(),
        rival=judge.rival({name: place[ports] for name, ports in request.rivals.items()}),
        switching_sets=judge.switching_sets(),
        warnings=cautions(request, surveys, holdout, passes.notes),
        provenance=provenance(request.study),
    )


def _screen(
    request: Request, passes: "_Passes", holdout: Holdout, progress: Progress
) -> tuple[list[list[PortSet]], int]:
    route = request.point.route
    plan = SketchPlan.of(request.wiring, holdout, route.n_snapshots * route.n_subcarriers)
    step = Sketching(holdout.cut, plan.samples)
    sketch = Sketch.join(passes.run("sampling", step, Sketch, plan.regions))
    with threadpool_limits(1, "blas"):
        return shortlists(
            request.jobs[0],
            request.wiring,
            sketch,
            holdout.fold[plan.regions],
            lambda share: progress("searching", int(100 * share), 100),
        )


class _Passes:
    """`regions` holds the numbers of each replicate's regions; after the survey, the usable."""

    def __init__(
        self, request: Request, workers: int | None, saved: Path | None, progress: Progress
    ) -> None:
        self._jobs, study = request.jobs, request.study
        self._files = tuple(file for file in study.inputs if file != study.source.path)
        self._state, self._progress = file_states(self._files), progress
        self._stage, self._done, self._total = "", 0, 0
        self._dispatcher = Dispatcher(workers, None, saved, self._advance)
        self.regions = [np.arange(job.n_regions) for job in self._jobs]
        self.notes: dict[str, set[int]] = {}

    def survey(self, grid: tuple[int, int]) -> list[Fading]:
        """The first pass, which also gives `per-route` its power."""
        surveys = self.run("reading", Surveying(grid), Fading)
        if not all(survey.usable.any() for survey in surveys):
            raise InputError(
                "no region can be used: each has NaN or infinity, or no power", ("channel",)
            )
        self.regions = [np.flatnonzero(survey.usable) for survey in surveys]
        self._jobs = [
            attrs.evolve(job, route_power=float(survey.level[survey.usable].mean()))
            if job.measures_power
            else job
            for job, survey in zip(self._jobs, surveys, strict=True)
        ]
        return surveys

    def run(self, stage: str, step: Step, kind: type[R], only: Integers | None = None) -> list[R]:
        """The results of each replicate. `only` picks from the regions of all of them."""
        replicate = np.repeat(range(len(self._jobs)), list(map(len, self.regions)))
        regions = np.concatenate(self.regions)
        if only is not None:
            replicate, regions = replicate[only], regions[only]
        tasks: Sequence[Pass] = [
            Pass(self._jobs[number], regions[replicate == number].tolist(), step)
            for number in np.unique(replicate)
        ]
        keys = task_digests([(task, self._state) for task in tasks])
        self._stage, self._done, self._total = stage, 0, len(regions)
        done = self._dispatcher.run(
            [Work(task, key, self._files) for task, key in zip(tasks, keys, strict=True)]
        )
        if file_states(self._files) != self._state:
            raise InputError("an input file changed during the run; run again once it is complete")
        for batches in done:
            for message, where in joined_notes(batches).items():
                self.notes.setdefault(message, set()).update(where)
        return [kind.join([kind.of(batch.arrays) for batch in batches]) for batches in done]

    def close(self) -> None:
        """Stop the workers."""
        self._dispatcher.close()

    def _advance(self, count: int) -> None:
        self._done += count
        self._progress(self._stage, self._done, self._total)
