"""Telling a gain that all of a snapshot shares from the fading of its total power.

Let l be the ln of a snapshot's power, v its variance over time, and f the variance that fading
explains. The gain g has ln g = l - typical l - (l - mean l)·√(f/v), so that l - ln g has the
variance f. The method is our own, and `benchmarks.accuracy noise` checks it with its constants.
"""

import numpy as np

from dpmimo_sim._maths.arrays import RANK_TOLERANCE, Complex, Real, power
from dpmimo_sim._maths.impairments.seams import change_of_shape, seams
from dpmimo_sim._maths.impairments.step_detection import common_steps_db, largest_chain_step_db

MIN_SNAPSHOTS = 4

_SUB_BANDS = 4
# Correlated fading gives the total power up to this many times the variance that its parts show.
_ALLOWANCE = 10.0
# The largest step's square is at least four times the variance that steps cause; a drift's is less.
_ABRUPT = 2.0


def without_gain_steps(samples: Complex, aligned: Complex) -> Complex:
    """The samples [time, frequency, rx, tx], in which the check then finds no step.

    Phase jumps can hide steps, so these are also looked for in the same samples, `aligned`.
    """
    totals = power(samples).mean(axis=(1, 2, 3))
    live = np.flatnonzero(totals > RANK_TOLERANCE * np.median(totals))
    if len(live) < MIN_SNAPSHOTS:
        return samples
    own, levelled = samples[live], samples.copy()
    if largest_chain_step_db(own):
        # The channel stands still, so there is no fading to keep.
        for rx in range(own.shape[2]):
            if (levels := power(own[:, :, rx]).mean(axis=(1, 2))).all():
                own[:, :, rx] /= np.sqrt(levels / np.median(levels))[:, None, None]
    else:
        own = _without_common_steps(
            own, totals[live], [own] if aligned is samples else [own, aligned[live]]
        )
    levelled[live] = own
    return levelled


def _without_common_steps(samples: Complex, totals: Real, views: list[Complex]) -> Complex:
    """The total power keeps the variance that fading explains, unless steps then still show.

    Nothing changes if no step shows and fading may explain all, or if the power only drifts.
    """
    levels = np.log(totals)
    natural = _fading_of_total(power(samples) / totals[:, None, None, None])
    seen = levels.var(ddof=1)
    abrupt = (np.diff(levels) ** 2).max() > _ABRUPT * seen
    if not (abrupt and seen > _ALLOWANCE * natural + RANK_TOLERANCE) and not any(
        map(_has_steps, views)
    ):
        return samples
    for kept in (min(natural / seen, 1), 0):
        gains = np.sqrt(_gains(levels, kept))[:, None, None, None]
        if not any(_has_steps(view / gains) for view in views):
            break
    return np.asarray(samples / gains)


def _has_steps(samples: Complex) -> bool:
    steps = common_steps_db(samples, power(samples).sum(axis=(1, 2, 3)))
    return steps is not None and bool(steps[~seams(change_of_shape(samples))].any())


def _gains(levels: Real, kept: float) -> Real:
    """The power gains that leave this share of the variance of the powers' logarithms."""
    # The mean of the middle half, so that one loud snapshot does not lift the others.
    typical = np.sort(levels)[len(levels) // 4 : len(levels) - len(levels) // 4].mean()
    return np.asarray(np.exp(levels - typical - (levels - levels.mean()) * np.sqrt(kept)))


def _fading_of_total(shares: Real) -> float:
    """The relative variance that fading gives the mean of powers [time, frequency, rx, tx].

    A gain moves all parts of a snapshot alike, so the scatter between its sub-bands, its RX ports
    or its TX ports is fading. Each would give the variance if its parts were independent; they
    seldom all are, so this takes half of their sum.
    """
    band = shares.mean(axis=(2, 3))
    sub_bands = np.array_split(band, min(_SUB_BANDS, band.shape[1]), axis=1)
    splits = (
        np.stack([part.mean(axis=1) for part in sub_bands], axis=1),
        shares.mean(axis=(1, 3)),
        shares.mean(axis=(1, 2)),
    )
    return float(sum(p.var(axis=0, ddof=1).mean() / max(p.shape[1] - 1, 1) for p in splits) / 2)
