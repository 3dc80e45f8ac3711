"""Steps in power between snapshots that fading does not explain. Two checks judge them.

Fading changes the eigenmodes' powers independently, however correlated the antennas are. A gain
changes them all alike.
"""

from typing import Annotated, Self

import attrs
import numpy as np

from dpmimo_sim._checks.check import Check, LeftOut, Stage, measured, numbered
from dpmimo_sim._checks.region_summary import (
    RegionSummary,
    change_of_shape,
    quantile_of,
    seams,
    strided,
)
from dpmimo_sim._maths.arrays import Complex, Flags, Integers, Real, from_db, power, to_db

LEAST_STEP_DB = 1.0
_MODES, _FEWEST_MODES, _WEAKEST_MODE = 16, 3, 1e-3
# Standard errors by which one step, or all steps together, must stand out.
_ONE_STEP, _CONSPICUOUS_STEP, _ALL_STEPS = 5.0, 3.0, 4.5
# A step of this many times the median is conspicuous, and is looked into in every region.
_CONSPICUOUS = 7.0
# Snapshots have the same shape if less than this share of their power differs.
_SAME_SHAPE = 0.01
_LOUD_DB = 5.0
_LARGEST_SHARE = 1 / 8


@attrs.frozen(eq=False)
class PowerSteps(Check):
    name = "power_steps"
    priority = 110
    stage = Stage.SOUND_BINS

    gain_step_db: Annotated[Real, measured("the largest step within one channel")]
    seam_db: Annotated[Real, measured("the largest step where another channel begins")]
    loud: Annotated[Integers, numbered("snapshots far above the others")]
    loud_db: Annotated[Real, measured("the loudest over the median")]

    @classmethod
    def measure(cls, region: RegionSummary) -> Self | None:
        """The steps are those of loud snapshots, if these are few and account for all of them."""
        if (steps := _common_steps_db(region)) is None:
            return None
        above = to_db(region.by_snapshot / quantile_of(region.by_snapshot, 0.4))
        stepped = np.r_[False, steps != 0, False]
        loud = (above > _LOUD_DB) & (stepped[1:] | stepped[:-1])
        others = steps[~(loud[1:] | loud[:-1])].any() or (above[~loud] > _LOUD_DB).any()
        numbers, zero = region.context.snapshots, np.zeros(())
        if loud.sum() <= max(_LARGEST_SHARE * len(loud), 1) and not others:
            return cls(zero, zero, numbers[loud], above.max())
        sizes, seam = abs(steps), seams(change_of_shape(region.samples))
        return cls(sizes[~seam].max(initial=0), sizes[seam].max(initial=0), numbers[:0], zero)

    def left_out(self, stage: Stage) -> LeftOut:
        return self.loud if stage is Stage.SOUND else (), ()


def _common_steps_db(region: RegionSummary) -> Real | None:
    """[snapshot - 1]: the steps in power that fading does not explain, or 0; None without any."""
    levels = region.by_snapshot
    if levels.max() < from_db(LEAST_STEP_DB) * levels.min():
        return None
    steps = 10 * np.log10(levels[1:] / levels[:-1])
    sizes = abs(steps)
    usual = 0 if region.subject.examined else quantile_of(sizes, 0.4)
    if not max(LEAST_STEP_DB, _CONSPICUOUS * usual) <= sizes.max() < np.inf:
        return None
    values = region.samples.reshape(*region.power.shape, -1)
    values = values[:, strided(values.shape[1], 64)].take(strided(values.shape[2], _MODES), axis=2)
    values = values / np.sqrt(levels)[:, None, None]
    common = (_in_all_modes(values, steps) | _sudden(region)) & (sizes >= LEAST_STEP_DB)
    return np.where(common, steps, 0) if common.any() else None


def _in_all_modes(values: Complex, steps: Real) -> Flags:
    """`values` [time, frequency, sub-link] have had `steps` taken out."""
    n_time, n_bins, n_links = values.shape
    # With few sub-links, distant subcarriers stand in for more.
    parts = min(_MODES // n_links, n_bins)
    values = values[:, : n_bins // parts * parts].reshape(n_time, parts, -1, n_links)
    flat = values.swapaxes(1, 2).reshape(-1, parts * n_links)
    strengths, modes = np.linalg.eigh((flat.T @ flat.conj()).astype(complex))
    modes = modes[:, strengths > _WEAKEST_MODE * strengths[-1]][:, -max(len(flat) // 4, 1) :]
    if (count := modes.shape[1]) < _FEWEST_MODES:
        return np.zeros(len(steps), bool)
    levels = power(flat @ modes.conj()).reshape(n_time, -1, count).sum(axis=1)
    each = np.diff(to_db(levels + 1e-30), axis=0) + steps[:, None]
    mean, variance = each.mean(axis=1), each.var(axis=1, ddof=1) / count + 1e-12
    shared = np.where(mean * steps > 0, np.minimum(abs(mean), abs(steps)), 0)
    least = np.maximum(variance, variance.mean())
    score = _normal_score(mean**2 / least, 1, len(steps) * (count - 1))
    conspicuous = abs(steps) > _CONSPICUOUS * quantile_of(abs(steps))
    single = score > np.where(conspicuous, _CONSPICUOUS_STEP, _ONE_STEP)
    # Neighbouring steps share a snapshot, so they are worth fewer.
    worth = len(steps) / 1.5
    rest = np.mean(np.where(single, 0, mean) ** 2)
    together = _normal_score(rest / variance.mean(), worth, worth * (count - 1))
    jitter = (
        len(steps) > 2
        and together > _ALL_STEPS
        and np.mean(np.diff(steps) ** 2) > np.mean(steps**2)
    )
    return np.asarray((single | jitter) & (shared > abs(steps) / 2) & (shared > abs(mean) / 3))


def _normal_score(ratio: Real, above: float, below: float) -> Real:
    """Of a ratio of variances with these degrees of freedom, by Paulson's approximation."""
    a, b, root = 2 / (9 * above), 2 / (9 * below), np.cbrt(ratio)
    return np.asarray(((1 - b) * root - (1 - a)) / np.sqrt(a + b * root**2))


def _sudden(region: RegionSummary) -> Flags:
    """A channel that stands still has one mode. There, a step is a gain's if it breaks a trend."""
    levels, (n_time, n_bins) = region.by_snapshot, region.power.shape
    if n_bins < 8 or region.port_power.size < 4 or n_time < 4:
        return np.zeros(n_time - 1, bool)
    same = change_of_shape(region.samples) < _SAME_SHAPE
    rise = np.diff(np.sqrt(levels / levels.mean()))
    around = np.r_[rise[1], rise, rise[-2]]
    kink = abs(rise - (around[2:] + around[:-2]) / 2)
    return np.asarray(same & (same.mean() > 0.9) & (kink > np.maximum(0.75 * abs(rise), 0.1)))
