"""Telling a gain that all of a snapshot shares from the fading of its total power.

Let l be the ln of a snapshot's power, v its variance over time, and f the variance that fading
explains. The gain g has ln g = l - typical l - (l - mean l)·√(f/v), so that l - ln g has the
variance f. The method is our own, and `benchmarks.accuracy noise` checks it with its constants.
"""

import numpy as np

from dpmimo_sim._maths.arrays import RANK_TOLERANCE, Complex, Real, power

MIN_SNAPSHOTS = 4

_SUB_BANDS = 4
# Correlated fading gives the total power up to this many times the variance that its parts show.
_ALLOWANCE = 10.0
# The largest step's square is at least four times the variance that steps cause; a drift's is less.
_ABRUPT = 2.0


def snapshot_gains(samples: Complex) -> Real:
    """The power gain [time] of each snapshot of [time, frequency, rx, tx] over a typical one.

    The total power keeps the variance that fading explains. All gains are one if fading may explain
    all of it, or if the power drifts without a step.
    """
    powers = power(samples)
    totals = powers.mean(axis=(1, 2, 3))
    gains = np.ones(len(samples))
    live = np.flatnonzero(totals > RANK_TOLERANCE * np.median(totals))
    if len(live) < MIN_SNAPSHOTS:
        return gains
    levels = np.log(totals[live])
    natural = _fading_of_total(powers[live] / totals[live, None, None, None])
    seen = levels.var(ddof=1)
    abrupt = (np.diff(levels) ** 2).max() > _ABRUPT * seen
    if abrupt and seen > _ALLOWANCE * natural + RANK_TOLERANCE:
        # The mean of the middle half, so that one loud snapshot does not lift the others.
        typical = np.sort(levels)[len(live) // 4 : len(live) - len(live) // 4].mean()
        left = (levels - levels.mean()) * np.sqrt(natural / seen)
        gains[live] = np.exp(levels - typical - left)
    return gains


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
