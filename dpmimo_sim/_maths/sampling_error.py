"""The standard error of a mean over samples that are correlated in time and frequency.

The series is projected on slow two-dimensional cosines. Where a cosine is slow against the
correlation length, its projection fluctuates just as the mean does, and independently of it. The
mean square of n such projections is thus the variance of the mean, with n degrees of freedom. It
is the idea of block means with smooth blocks, which lose far less at their edges.
"""

from functools import cache, lru_cache

import numpy as np

from dpmimo_sim._maths.arrays import Integers, Real

_MOST_COSINES = 32
_MOST_ALONG_AN_AXIS = 8
_FEWEST_COSINES = 6
_MOST_WIDENING = 4.0
VERY_SLOW = 0.03
"""A cosine counts if an exponentially correlated series keeps 1 / (1 + this) of its variance there.

Real fading has longer tails than that, so error bars take only the very slowest cosines.
"""
FAIRLY_SLOW = 0.15
_NEGLIGIBLE_CORRELATION = 0.05


def correlation_lengths(probes: Real) -> tuple[float, float]:
    """The integrated autocorrelation along each axis of series [probe, time, frequency].

    It is 1 for independent samples and 4 for samples that are held four times.
    """
    centred = probes - probes.mean(axis=(1, 2), keepdims=True)
    energies = np.einsum("ptf,ptf->p", centred, centred)
    varying = energies > 1e-20 * np.einsum("ptf,ptf->p", probes, probes)
    if not varying.any():
        return 1.0, 1.0
    scaled = centred[varying] / np.sqrt(energies[varying] * varying.sum())[:, None, None]
    return _integrated(scaled), _integrated(np.ascontiguousarray(scaled.swapaxes(1, 2)))


def _integrated(series: Real) -> float:
    """Along axis 1 of series whose squares sum to one, up to the first negligible lag."""
    count = series.shape[1]
    rows = series.reshape(len(series), -1)
    length, lag = 1.0, 1
    while lag < count:
        shift = lag * series.shape[2]
        correlation = np.vecdot(rows[:, shift:], rows[:, :-shift]).sum() * count / (count - lag)
        if correlation < _NEGLIGIBLE_CORRELATION:
            break
        # Far lags change slowly, so each stands for several.
        step = min(1 + lag // 8, count - lag)
        length += 2 * min(correlation, 1) * step
        lag += step
    return round(float(length), 1)


@lru_cache(maxsize=8)
def _cosines(grid: tuple[int, int]) -> tuple[Real, Real]:
    """[sample, cosine] along each axis, scaled so that the first gives the mean."""
    bases = []
    for length, other in (grid, grid[::-1]):
        # Enough along this axis that the two axes together offer twice the cosines ever used.
        orders = np.arange(min(length, max(_MOST_ALONG_AN_AXIS, 2 * _MOST_COSINES // other)))
        basis = np.cos(np.pi * np.outer(np.arange(length) + 0.5, orders) / length) / length
        basis[:, 1:] *= np.sqrt(2)
        bases.append(basis)
    return bases[0], bases[1]


def project(series: Real, grid: tuple[int, int]) -> Real:
    """[series, cosine] of [series, sample], whose samples lie on a time × frequency grid.

    The first cosine is constant, so the first column is the mean.
    """
    in_time, in_frequency = _cosines(grid)
    if grid[1] == 1:
        return np.asarray(series @ in_time)
    along_frequency = series.reshape(-1, grid[1]) @ in_frequency
    projections: Real = in_time.T @ along_frequency.reshape(len(series), grid[0], -1)
    return projections.reshape(len(series), -1)


@lru_cache(maxsize=1024)
def slow_cosines(
    grid: tuple[int, int], lengths: tuple[float, float], slow: float = VERY_SLOW
) -> tuple[Integers, bool]:
    """The columns of `project` to use, and whether enough of them are truly slow."""
    time, frequency = (
        # The small constant orders the cosines along an axis that shows no correlation.
        (length**2 - 0.999) * np.sin(np.pi * np.arange(basis.shape[1]) / (2 * len(basis))) ** 2
        for basis, length in zip(_cosines(grid), lengths, strict=True)
    )
    loss = np.add.outer(time, frequency).ravel()
    order = loss.argsort(kind="stable")[1 : _MOST_COSINES + 1]
    count = int(np.count_nonzero(loss[order] <= slow))
    return order[: max(count, _FEWEST_COSINES)], count >= _FEWEST_COSINES


def widening(projections: Real, grid: tuple[int, int], cosines: Integers) -> float:
    """By how much these cosines understate a standard error, judged from many like series.

    Slow fading has a sharp peak at zero frequency, which even the slowest cosines miss. But its
    spectrum S is close to a product of one in time and one in frequency, and for any such product
    S(0, 0) = ΣS(t, 0)·ΣS(0, f) / ΣΣS(t, f), summed over the other cosines.
    """
    shape = [basis.shape[1] for basis in _cosines(grid)]
    spectrum = (projections**2).sum(axis=0)
    by_axis = spectrum.reshape(shape)
    below = by_axis[1:, 1:].sum() * spectrum[cosines].mean()
    if not below > 0:
        return 1.0
    ratio = by_axis[1:, 0].sum() * by_axis[0, 1:].sum() / below
    return float(np.clip(ratio**0.5, 1, _MOST_WIDENING))


def standard_error(projections: Real, cosines: Integers) -> Real:
    """[...] from projections [..., cosine]; NaN for a single sample."""
    if not len(cosines):
        return np.full(projections.shape[:-1], np.nan)
    used = projections[..., cosines]
    error: Real = np.sqrt(np.vecdot(used, used) / len(cosines))
    return error


@cache
def student_factor(degrees: int, confidence: float = 0.95) -> float:
    """Standard errors in half of a two-sided interval."""
    from scipy.special import stdtrit

    return float(stdtrit(degrees, (1 + confidence) / 2)) if degrees else float("nan")
