"""How far apart two samples must be to fade independently.

The variogram γ(k) = E[(x_{i+k} - x_i)²]/2 rises with the lag k to the variance, called its sill. It
needs no mean. An autocorrelation does, and so takes fading that is slower than its window for a
constant.
"""

import numpy as np

from dpmimo_sim._maths.arrays import Integers, Real

_MOST_RISE = 1.2  # γ has levelled off if its sill is at most this times γ at the middle lags.
_NEGLIGIBLE_CORRELATION = 0.05


def lags_for(length: int) -> Integers:
    """A few lags, dense among the short ones and up to three quarters of the length."""
    if length < 4:
        return np.empty(0, int)
    longest = 3 * length // 4
    spread = np.concatenate([np.geomspace(1, longest, 10), np.linspace(length / 4, longest, 7)])
    return np.unique(spread.round().astype(int))


def variogram(series: Real, lags: Integers) -> Real:
    """γ [lag] along the first axis, averaged over the others; NaN if the series is too short."""
    values = np.full(len(lags), np.nan)
    for number, lag in enumerate(lags[lags < len(series)]):
        steps = (series[lag:] - series[:-lag]).ravel()
        values[number] = steps @ steps / (2 * len(steps))
    return values


def sill(values: Real, length: int) -> float:
    """The sill: the mean of γ [lag] from half the length on. The lags are `lags_for(length)`."""
    far = values[lags_for(length) >= length / 2]
    return float(np.nanmean(far)) if np.isfinite(far).any() else 0.0


def levels_off(values: Real, length: int) -> bool:
    """Whether γ has stopped rising by half the length, so that the two halves are independent."""
    lags = lags_for(length)
    middle = values[(lags >= length // 4) & (lags < length / 2)]
    return sill(values, length) > 0 and sill(values, length) <= _MOST_RISE * np.nanmean(middle)


def correlation_length(values: Real, length: int) -> float:
    """The integrated autocorrelation 1 + 2·Σ_k (1 - γ(k)/sill), up to the first negligible term.

    It is 1 for independent samples, and `length` for a constant series.
    """
    if not (variance := sill(values, length)):
        return float(length)
    known = np.isfinite(values)
    curve = np.interp(np.arange(1, length), lags_for(length)[known], 1 - values[known] / variance)
    return float(1 + 2 * curve[np.cumprod(curve >= _NEGLIGIBLE_CORRELATION) == 1].sum())
