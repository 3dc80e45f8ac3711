"""The three passes over a route's samples, as tasks that execution can run."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Protocol

import attrs
import numpy as np

from dpmimo_sim._domain.antennas.rf_chains import PortSet, Wiring
from dpmimo_sim._engine.execution.task import Arrays
from dpmimo_sim._engine.job import Job
from dpmimo_sim._engine.regions.reader import RegionReader
from dpmimo_sim._engine.selection.records import Cut, Fading, Scores, Sketch
from dpmimo_sim._engine.selection.scoring import Scorer, columns_of
from dpmimo_sim._maths.arrays import Complex, Real, power
from dpmimo_sim._maths.batching import even_spread
from dpmimo_sim._maths.estimation.normalization import copolar_power, total_power
from dpmimo_sim._maths.information.subset_mi import grams_by_rx
from dpmimo_sim._maths.uncertainty.variogram import lags_for, variogram
from dpmimo_sim._results.records import Record

Warn = Callable[[str], None]

# Below this, squares of powers would underflow.
_LEAST_POWER = 1e-140
_PROBED_PORTS = 8
_PROBED_LINES = 16
_FEWEST_INTERACTIONS = 4


class Step(Protocol):
    """What a pass does with one region."""

    def __call__(self, reader: RegionReader, region: int, warn: Warn) -> Record: ...


@attrs.frozen
class Pass:
    """A step over some regions of a job, which are its items."""

    job: Job
    regions: Sequence[int]
    step: Step

    @property
    def size(self) -> int:
        return len(self.regions)

    def describe(self) -> str:
        return f"{self.job.describe()} {self.regions} {self.step}"

    def classes(self) -> list[type]:
        return [type(component) for component in self.job.components()]

    def open(self) -> "_OpenPass":
        return _OpenPass(self, RegionReader(self.job))


@attrs.frozen
class _OpenPass:
    task: Pass
    reader: RegionReader

    def compute(self, items: range, note: Callable[[int, str], None]) -> Arrays:
        regions = (self.task.regions[item] for item in items)
        parts = [self.task.step(self.reader, region, partial(note, region)) for region in regions]
        return parts[0].join(parts).arrays()

    def close(self) -> None:
        self.reader.route.close()


@attrs.frozen
class Surveying:
    """Finds whether a region can be used, and how fast it fades, at the lags for this grid."""

    grid: tuple[int, int]

    def __call__(self, reader: RegionReader, region: int, warn: Warn) -> Fading:
        samples = reader.read(region, warn).samples
        grid, whole = self.grid, (reader.route.n_snapshots, reader.route.n_subcarriers)
        with np.errstate(invalid="ignore", over="ignore"):
            powers = power(samples.astype(np.complex128))
            means = powers.mean(axis=(0, 1))
            level = _level(reader, means)
        usable = bool(min(means.sum(), level) > _LEAST_POWER and means.sum() < np.inf)
        rx, tx = (even_spread(count, _PROBED_PORTS) for count in means.shape)
        variograms = [np.full(len(lags_for(length)), np.nan) for length in grid]
        pattern = np.full(len(rx) * len(tx), np.nan)
        if usable and (probed := means[np.ix_(rx, tx)]).any():
            series = powers[:, :, rx[:, None], tx] / np.sqrt(np.mean(probed**2))
            variograms = [
                variogram(lines[:, even_spread(lines.shape[1], _PROBED_LINES)], lags_for(length))
                for lines, length in zip((series, series.swapaxes(0, 1)), grid, strict=True)
            ]
            pattern = _pattern(probed, reader.weights.reshape(means.shape)[np.ix_(rx, tx)])
        return Fading(
            usable=np.array([usable]),
            shortened=np.array([samples.shape[:2] != whole]),
            gain=np.array([means.mean()]),
            level=np.array([level]),
            in_time=variograms[0][None],
            in_frequency=variograms[1][None],
            pattern=pattern[None],
        )


@attrs.frozen
class Sketching:
    """Keeps `samples` of each part, in an order of which any start is a fair draw."""

    cut: Cut | None
    samples: int

    def __call__(self, reader: RegionReader, region: int, warn: Warn) -> Sketch:
        samples = _normalized(reader, region, self.cut)
        # Single precision could not hold every path loss.
        gain = power(samples).mean()
        samples *= gain**-0.5
        halves = self.cut.halves(len(samples)) if self.cut else []
        parts = [columns_of(samples[part]) for part in (*halves, slice(None))]
        rng = np.random.default_rng(region)
        drawn = [p[..., np.resize(rng.permutation(p.shape[-1]), self.samples)] for p in parts]
        return Sketch(
            columns=np.array([drawn], np.complex64),
            grams=np.array([[grams_by_rx(part) for part in parts]], np.complex64),
            distinct=np.array([[part.shape[-1] for part in parts]]),
            gain=np.array([gain]),
        )


@attrs.frozen
class Scoring:
    """Gives the objective of some sets."""

    wiring: Wiring
    sets: Sequence[PortSet]
    cut: Cut | None

    def __call__(self, reader: RegionReader, region: int, warn: Warn) -> Scores:
        scorer = Scorer(reader.job, self.wiring, self.sets, self.cut)
        samples = _normalized(reader, region, self.cut)
        levels = np.ones(len(samples))
        if reader.job.route_power is None:
            levels[:] = [_level(reader, means) for means in power(samples).mean(axis=1)]
        return scorer.scores(samples, levels, region, warn)


def _level(reader: RegionReader, means: Real) -> float:
    """What the normalization measures in a region with these mean powers [rx, tx]."""
    if not reader.job.normalizes_over_all_ports:
        return 1.0
    rule = total_power if reader.job.normalization == "total" else copolar_power
    return float(rule(means.reshape(-1, 1), reader.weights)[0])


def _normalized(reader: RegionReader, region: int, cut: Cut | None) -> Complex:
    """[row, column, rx, tx], with the rows along the cut's axis."""
    samples: Complex = reader.read(region).samples.astype(np.complex128, order="C")
    samples *= (reader.job.route_power or _level(reader, power(samples).mean(axis=(0, 1)))) ** -0.5
    if cut is None:
        return samples
    samples = samples.swapaxes(0, cut.axis)
    # A region that NaN has left with fewer rows than strips gives each row to several.
    return samples.repeat(2 * cut.strips, axis=0) if len(samples) < 2 * cut.strips else samples


def _pattern(means: Real, copolar: Real) -> Real:
    """The ln of powers [rx, tx], less what the ports' gains and polarizations explain.

    Those change with the surroundings. What is left changes with the fading.
    """
    logs = np.log(means / means.max() + 1e-6).ravel()
    rx, tx = np.indices(means.shape).reshape(2, -1)
    causes = np.column_stack([np.eye(len(means))[rx], np.eye(means.shape[1])[tx], copolar.ravel()])
    if len(logs) - sum(means.shape) < _FEWEST_INTERACTIONS:
        return np.asarray(logs - logs.mean())
    return np.asarray(logs - causes @ np.linalg.lstsq(causes, logs)[0])
