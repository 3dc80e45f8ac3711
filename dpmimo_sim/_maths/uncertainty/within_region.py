"""The standard error of a mean over samples that are correlated in time and frequency.

Along an axis of N samples, the projection on cosine k ≥ 1 is c_k = (√2/N)·Σ_i x_i·cos(πk(i + ½)/N),
and c_0 is the mean. Where a cosine is slow against the correlation length, c_k fluctuates just as
the mean does, and independently of it. So n slow cosines give Var(mean) ≈ Σ c_k²/n, with n degrees
of freedom. It is the idea of block means with smooth blocks, which lose far less at their edges.

This is the equal-weighted cosine estimator; see Lazarus, Lewis, Stock and Watson (2018). Its use on
two axes, the choice of cosines and `widening` are our own. `benchmarks.accuracy coverage` checks
them.
"""

from functools import lru_cache

import numpy as np

from dpmimo_sim._maths.arrays import Flags, Real

_MOST_COSINES = 32
_FEWEST_ALONG_AN_AXIS = 8
FEWEST_COSINES = 6  # This many are used even if fewer are slow.
_MOST_WIDENING = 4.0
VERY_SLOW = 0.03
"""A cosine is slow if (L² - 1)·sin²(πk/2N), summed over both axes, is at most this.

An exponential correlation of length L keeps 1 / (1 + that term) of its variance at cosine k. Fading
on a simulated drive has longer tails, and 0.15 gave error bars that were too narrow there.
"""
FAIRLY_SLOW = 0.15  # This looser limit serves the effective samples and the stationarity test.
_NEGLIGIBLE_CORRELATION = 0.05


def correlation_lengths(probes: Real) -> Real:
    """The integrated autocorrelation [link, axis] of series [link, probe, time, frequency].

    It is L = 1 + 2·Σ_k r(k): 1 for independent samples, and 4 for samples that are held four times.
    """
    series = probes.reshape(*probes.shape[:2], -1)
    centred = series - series.mean(axis=-1, keepdims=True)
    energies = np.vecdot(centred, centred)
    varying = energies > 1e-20 * np.vecdot(series, series)
    totals = np.where(varying, energies * varying.sum(axis=1, keepdims=True), np.inf)
    centred /= np.sqrt(totals)[..., None]
    scaled = centred.reshape(probes.shape)
    return np.column_stack([_integrated(scaled), _integrated(scaled.swapaxes(2, 3))])


def _integrated(series: Real) -> Real:
    """L [link] along axis 2 of series whose squares sum to one, up to the first negligible lag."""
    links, probes, count, other = series.shape
    rows = np.ascontiguousarray(series).reshape(links, probes, -1)
    lengths, going, lag = np.ones(links), np.arange(links), 1
    while lag < count and len(going):
        products = np.vecdot(rows[..., lag * other :], rows[..., : -lag * other])
        correlation = products.sum(axis=1) * count / (count - lag)
        if not (counts := correlation >= _NEGLIGIBLE_CORRELATION).all():
            rows, going, correlation = rows[counts], going[counts], correlation[counts]
        # Far lags change slowly, so each stands for several.
        step = min(1 + lag // 8, count - lag)
        lengths[going] += 2 * np.minimum(correlation, 1) * step
        lag += step
    return lengths.round(1)


@lru_cache(maxsize=8)
def _cosines(grid: tuple[int, int]) -> tuple[Real, Real]:
    """The cosines [sample, cosine] along each axis, scaled so that the first gives the mean."""
    bases = []
    for length, other in (grid, grid[::-1]):
        # Enough along this axis that the two axes together offer twice the cosines ever used.
        orders = np.arange(min(length, max(_FEWEST_ALONG_AN_AXIS, 2 * _MOST_COSINES // other)))
        basis = np.cos(np.pi * np.outer(np.arange(length) + 0.5, orders) / length) / length
        basis[:, 1:] *= np.sqrt(2)
        bases.append(basis)
    return bases[0], bases[1]


def count_cosines(grid: tuple[int, int]) -> int:
    """The number of columns that `project` gives."""
    in_time, in_frequency = _cosines(grid)
    return int(in_time.shape[1] * in_frequency.shape[1])


def project(series: Real, grid: tuple[int, int]) -> Real:
    """Project [..., series, sample] on a time × frequency grid to [..., series, cosine].

    The first cosine is constant, so the first column is the mean.
    """
    in_time, in_frequency = _cosines(grid)
    if grid[1] == 1:
        return np.asarray(series @ in_time)
    along_frequency = series.reshape(*series.shape[:-2], -1, grid[1]) @ in_frequency
    projections: Real = in_time.T @ along_frequency.reshape(*series.shape[:-1], grid[0], -1)
    return projections.reshape(*series.shape[:-1], -1)


def slow_cosines(
    grid: tuple[int, int], lengths: Real, slow: float = VERY_SLOW
) -> tuple[Flags, Flags]:
    """For lengths [link, axis]: the columns [link, cosine] to use, and if enough are truly slow."""
    found = [_slow_cosines(grid, time, frequency, slow) for time, frequency in lengths.tolist()]
    used = np.array([flags for flags, _ in found], bool).reshape(-1, count_cosines(grid))
    return used, np.array([enough for _, enough in found], bool)


@lru_cache(maxsize=4096)
def _slow_cosines(
    grid: tuple[int, int], in_time: float, in_frequency: float, slow: float
) -> tuple[Flags, bool]:
    time, frequency = (
        # The small constant orders the cosines along an axis that shows no correlation.
        (length**2 - 0.999) * np.sin(np.pi * np.arange(basis.shape[1]) / (2 * len(basis))) ** 2
        for basis, length in zip(_cosines(grid), (in_time, in_frequency), strict=True)
    )
    loss = np.add.outer(time, frequency).ravel()
    order = loss.argsort(kind="stable")[1 : _MOST_COSINES + 1]
    count = int(np.count_nonzero(loss[order] <= slow))
    used = np.zeros(len(loss), bool)
    used[order[: max(count, FEWEST_COSINES)]] = True
    return used, count >= FEWEST_COSINES


def widening(spectrum: Real, grid: tuple[int, int], cosines: Flags) -> Real:
    """By how much these cosines understate a standard error, from a spectrum [link, cosine].

    Slow fading has a sharp peak at zero frequency, which even the slowest cosines miss. But its
    spectrum S is close to a product of one in time and one in frequency, and for any such product
    S(0, 0) = ΣS(t, 0)·ΣS(0, f) / ΣΣS(t, f), summed over the other cosines.
    """
    by_axis = spectrum.reshape(len(spectrum), *(basis.shape[1] for basis in _cosines(grid)))
    inner, in_time, in_frequency = (
        np.ascontiguousarray(part).reshape(len(part), -1).sum(axis=1)
        for part in (by_axis[:, 1:, 1:], by_axis[:, 1:, 0], by_axis[:, 0, 1:])
    )
    below = inner * (spectrum * cosines).sum(axis=1) / np.maximum(cosines.sum(axis=1), 1)
    ratio = in_time * in_frequency / np.where(below > 0, below, np.inf)
    return np.asarray(np.clip(np.sqrt(ratio), 1, _MOST_WIDENING))


def typical_variance(spectrum: Real, cosines: Flags) -> Real:
    """The median [link] over the cosines in use, which a step in the statistics hardly moves."""
    ordered = np.sort(np.where(cosines, spectrum, np.inf))
    return np.asarray(ordered[np.arange(len(ordered)), cosines.sum(axis=1) // 2])


def standard_error(projections: Real, cosines: Flags) -> Real:
    """√(Σ c²/n) [...] of projections [..., cosine] over the n `cosines` in use; NaN if n is 0."""
    count = cosines.sum(axis=-1)
    variance = np.vecdot(projections * cosines, projections) / np.where(count, count, np.nan)
    return np.asarray(np.sqrt(variance))
