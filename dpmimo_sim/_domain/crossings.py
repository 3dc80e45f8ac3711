"""The terms in which SP and DP are compared, and where the lead passes from one to the other."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from dpmimo_sim._maths.arrays import Flags, Integers, Real
from dpmimo_sim._maths.curves.interpolation import BREAK
from dpmimo_sim._maths.curves.roots import CurveValues, find_roots

PRECODED = "precoded"
STREAMS = ("1v2", PRECODED)
"""One SP stream against two DP streams of equal power; both under the scenario's precoder."""

LOWEST_DB = -30.0
HIGHEST_DB = 60.0
"""The search for crossings covers at least these SNRs, as they arrive at the receiver."""

TIE_BITS = 0.005
"""A smaller lead would be printed as 0.00 bit."""

SCAN_STEP_DB = 2.5
_GAIN_STEP_DB = 10.0
_SLACK_DB = 30.0
_BESIDE_THRESHOLD_DB = 2e-7
# Curves that agree this closely are one curve but for rounding, and DP does not count as winning.
_TIE = 1e-11
# The share by which a saturated rate still rises in a dB. An unbounded one rises by 1% or more.
_FLAT = 4e-4
# No rate is this steep, in bits a dB, but at a jump.
_STEEPEST = 100.0


class Outcome(IntEnum):
    """What happens at a crossing, or throughout where there is none. 0 is no entry.

    A tie is where both rates have saturated at one value. Other equal curves count for SP.
    """

    DP_ABOVE = 1
    SP_ABOVE = 2
    DP_ALWAYS = 3
    SP_ALWAYS = 4
    DP_THEN_TIE = 5
    SP_THEN_TIE = 6
    TIE = 7

    @property
    def label(self) -> str:
        """As in the tables."""
        return self.name.lower().replace("_", "-")


TIES = (Outcome.DP_THEN_TIE, Outcome.SP_THEN_TIE, Outcome.TIE)


def gain_shift_db(gain_db: Real) -> Real:
    """Roughly what must be added to an SNR at the receiver for channels of these mean gains."""
    return np.asarray(-_GAIN_STEP_DB * np.round(gain_db / _GAIN_STEP_DB))


def search_window(gain_db: Real) -> tuple[Real, Real]:
    """The lowest and highest SNR of the search, for channels of these mean power gains.

    It follows the gain, and still covers its usual place as long as that is not far off.
    """
    shift = gain_shift_db(gain_db)
    low, high = LOWEST_DB + shift, HIGHEST_DB + shift
    return np.clip(LOWEST_DB, low - _SLACK_DB, low), np.clip(HIGHEST_DB, high, high + _SLACK_DB)


def scan_points(changes_db: Real, gain_db: Real) -> Real:
    """[channel, point], filled up with NaN: the SNRs at which the search first looks.

    They are even steps, and both sides of each SNR [channel, any] where the streams change.
    """
    low, high = (end[:, None] for end in search_window(gain_db))
    even = low + SCAN_STEP_DB * np.arange((high - low).max() / SCAN_STEP_DB + 1)
    changes = np.where((changes_db > low) & (changes_db < high), changes_db, np.nan)
    sides = (changes - _BESIDE_THRESHOLD_DB, changes + _BESIDE_THRESHOLD_DB)
    points = np.sort(np.hstack([np.where(even <= high, even, np.nan), *sides]))
    points[:, 1:][points[:, 1:] == points[:, :-1]] = np.nan
    points.sort()
    return points[:, : np.count_nonzero(~np.isnan(points), axis=1).max()]


def lead_of(sp_bits: Real, dp_bits: Real) -> Real:
    """DP - SP, which is positive only where DP truly wins."""
    with np.errstate(invalid="ignore"):
        return np.asarray(dp_bits - sp_bits - _TIE * np.abs(sp_bits))


class Changes(NamedTuple):
    """A row for each change, by pair and then by SNR, or one for a pair that has none.

    `number` counts those of each pair from 0. `slope` is that of DP - SP where the curves cross,
    and NaN where one jumps past the other, or a tie starts or ends.
    """

    pair: Integers
    number: Integers
    outcome: Integers
    snr_db: Real
    slope: Real


def compare(snr_db: Real, sp: Real, dp: Real, leads: CurveValues) -> Changes:
    """All are [pair, point]; the SNRs ascend and may end in NaN. `leads` gives DP - SP anywhere."""
    lead = lead_of(sp, dp)
    tied = _ties(snr_db, sp, dp)
    # Within a tie the sign of the lead means nothing.
    roots = find_roots(np.where(tied, np.nan, snr_db), np.where(tied, np.nan, lead), leads)
    parts = [
        (
            roots.curve,
            np.where(roots.rising, Outcome.DP_ABOVE, Outcome.SP_ABOVE),
            roots.x,
            np.where(abs(roots.slope) < _STEEPEST, roots.slope, np.nan),
        ),
        _ends_of_ties(snr_db, dp - sp, tied, leads),
    ]
    without = np.setdiff1d(np.arange(len(lead)), np.concatenate([part[0] for part in parts]))
    cases = [(tied | np.isnan(snr_db))[without].all(axis=1), (~tied & (lead > 0))[without, 0]]
    throughout = np.select(cases, [Outcome.TIE, Outcome.DP_ALWAYS], Outcome.SP_ALWAYS)
    nowhere = np.full(len(without), np.nan)
    parts.append((without, throughout, nowhere, nowhere))
    pair, outcome, at, slope = map(np.concatenate, zip(*parts, strict=True))
    order = np.lexsort((at, pair))
    pair = pair[order]
    number = np.arange(len(pair)) - pair.searchsorted(pair)
    return Changes(pair, number, outcome[order], at[order], slope[order])


def _ties(snr_db: Real, sp: Real, dp: Real) -> Flags:
    """[pair, point]: the runs of a negligible lead in which both curves come to a stop."""
    with np.errstate(invalid="ignore"):
        close, step = abs(dp - sp) <= TIE_BITS, np.diff(snr_db)
        stopped = close[:, 1:] & close[:, :-1] & (step > BREAK)
        for bits in (sp, dp):
            stopped &= abs(np.diff(bits)) <= _FLAT * step * bits[:, 1:]
    if not stopped.any():
        return np.zeros_like(close)
    run = np.cumsum(~close, axis=1) + (close.shape[1] + 1) * np.arange(len(close))[:, None]
    return np.asarray(close & np.isin(run, run[:, 1:][stopped]))


def _ends_of_ties(
    snr_db: Real, lead: Real, tied: Flags, leads: CurveValues
) -> tuple[Integers, Integers, Real, Real]:
    """Where the lead passes `TIE_BITS`, as the pair, outcome, SNR and slope of each."""
    pair, low = np.nonzero((tied[:, 1:] != tied[:, :-1]) & ~np.isnan(snr_db[:, 1:]))
    starts = tied[pair, low + 1]
    sign = np.sign(lead[pair, low + ~starts])
    # Equal curves count for SP until a side has led, so SP takes no lead from such a start.
    kept = (sign > 0) | ~np.logical_and.accumulate(tied, axis=1)[pair, low]
    pair, low, starts, sign = pair[kept], low[kept], starts[kept], sign[kept]
    ends = pair[:, None], low[:, None] + np.arange(2)
    found = find_roots(
        snr_db[ends],
        sign[:, None] * lead[ends] - TIE_BITS,
        lambda which, at: sign[which] * leads(pair[which], at) - TIE_BITS,
    )
    outcome = np.where(
        starts,
        np.where(sign > 0, Outcome.DP_THEN_TIE, Outcome.SP_THEN_TIE),
        np.where(sign > 0, Outcome.DP_ABOVE, Outcome.SP_ABOVE),
    )
    return pair, outcome, found.x, np.full(len(pair), np.nan)
