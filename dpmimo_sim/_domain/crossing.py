"""The terms in which SP and DP are compared."""

from enum import IntEnum

import numpy as np

from dpmimo_sim._maths.arrays import Real

STREAMS = ("1v2", "precoded")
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
