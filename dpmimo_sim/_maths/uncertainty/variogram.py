"""How far apart two samples must be to fade independently.

The variogram, half the mean squared difference at each lag, needs no mean. An autocorrelation does,
and so takes fading that is slower than its window for a constant.
"""

import numpy as np

from dpmimo_sim._maths.arrays import Integers, Real

_MOST_RISE = 1.2
_NEGLIGIBLE_CORRELATION = 0.05


def lags_for(length: int) -> Integers:
    """A few lags, dense among the short ones and up to three quarters of the length."""
    if length < 4:
        return np.empty(0, int)
    longest = 3 * length // 4
    spread = np.concatenate([np.geomspace(1, longest, 10), np.linspace(length / 4, longest, 7)])
    return np.unique(spread.round().astype(int))


def variogram(series: Real, lags: Integers) -> Real:
    """[lag] along the first axis, averaged over the others; NaN where the series is too short."""
    values = np.full(len(lags), np.nan)
    for number, lag in enumerate(lags[lags < len(series)]):
        steps = (series[lag:] - series[:-lag]).ravel()
        values[number] = steps @ steps / (2 * len(steps))
    return values


def sill(values: Real, length: int) -> float:
    """The variance that a variogram shows from half the length on."""
    far = values[lags_for(length) >= length / 2]
    return float(np.nanmean(far)) if np.isfinite(far).any() else 0.0


def levels_off(values: Real, length: int) -> bool:
    """Whether it has stopped rising by half the length, so that the two halves are independent."""
    lags = lags_for(length)
    middle = values[(lags >= length // 4) & (lags < length / 2)]
    return sill(values, length) > 0 and sill(values, length) <= _MOST_RISE * np.nanmean(middle)


def correlation_length(values: Real, length: int) -> float:
    """The integrated autocorrelation: 1 for independent samples; all of them, if they are equal."""
    if not (variance := sill(values, length)):
        return float(length)
    known = np.isfinite(values)
    curve = np.interp(np.arange(1, length), lags_for(length)[known], 1 - values[known] / variance)
    return float(1 + 2 * curve[np.cumprod(curve >= _NEGLIGIBLE_CORRELATION) == 1].sum())
