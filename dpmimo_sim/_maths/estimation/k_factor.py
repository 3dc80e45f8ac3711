"""K-factors of sub-links: Greenstein's, and the one that a decomposition implies."""

from typing import NamedTuple

import numpy as np

from dpmimo_sim._maths.arrays import RANK_TOLERANCE, Flags, Integers, Real

# The spread between sub-links counts as real only beyond this multiple of its sampling variance.
# `benchmarks.accuracy coverage` checks the interval that results.
_NOISE_ALLOWANCE = 3.0


def k_from_powers(dominant: Real, diffuse: Real) -> Real:
    """Dominant over diffuse power: inf without fading, NaN for a sub-link without power."""
    total = dominant + diffuse
    fading = diffuse > RANK_TOLERANCE * total
    k = np.where(fading, np.maximum(dominant, 0) / np.where(fading, diffuse, 1), np.inf)
    return np.where(has_power(total), k, np.nan)


def has_power(mean_power: Real) -> Real:
    """Which sub-links [..., n] carry more than the rounding errors of the strongest."""
    powered: Real = mean_power > RANK_TOLERANCE * mean_power.max(axis=-1, keepdims=True)
    return powered


def greenstein(fading: Real) -> Real:
    """K by Greenstein, Michelson and Erceg (1999), from the amount of fading v/m² of any shape.

    With m and v the mean and variance of |h|², K = s / (m - s) and s = sqrt(max(m² - v, 0)). It is
    written so that a large K keeps its digits.
    """
    share = np.sqrt(np.maximum(1 - fading, 0))
    k: Real = np.where(
        fading > RANK_TOLERANCE, share * (1 + share) / np.maximum(fading, RANK_TOLERANCE), np.inf
    )
    return k


def log_fading_of(k: Real) -> Real:
    """ln(v/m²) = ln((1 + 2K) / (1 + K)²) at a K-factor: the reverse of `greenstein`."""
    bounded = np.minimum(k, 1 / RANK_TOLERANCE)
    return np.asarray(np.log1p(2 * bounded) - 2 * np.log1p(bounded))


class MeanK(NamedTuple):
    """The mean K with its interval, and the mean ln(v/m²) with its margin. All are [link]."""

    k: Real
    low: Real
    high: Real
    log_fading: Real
    log_fading_margin: Real


def mean_where(values: Real, counted: Flags) -> Real:
    """The mean along the last axis of the values that count; NaN where none does."""
    count = counted.sum(axis=-1)
    total = np.ascontiguousarray(np.where(counted, values, 0)).sum(axis=-1)
    return np.asarray(total / np.where(count, count, np.nan))


def mean_greenstein(
    fading: Real, alive: Flags, log_errors: Real, draws: Integers, factor: Real
) -> MeanK:
    """The mean K [link] of the sub-links [link, n] that are alive, and the ends of its interval.

    `log_errors` [link, n, draw] are joint sampling errors of ln(fading), with `draws` [link] of
    them in use, and `factor` [link] is the number of standard errors in half the interval. K has a
    square-root cusp at zero, so the interval is made for ln(fading) and then mapped. The spread
    that sampling puts between sub-links is taken out first: through the cusp it would keep the
    interval from ever reaching zero.
    """
    k = mean_where(greenstein(fading), alive)
    alive = alive & (fading > RANK_TOLERANCE)
    fading = np.where(alive, fading, 1)
    logs = np.log(fading)

    def combined(weights: Real) -> Real:
        shares = weights / np.maximum(np.ascontiguousarray(weights).sum(axis=1, keepdims=True), 1)
        return np.asarray(np.ascontiguousarray(shares[:, None, :]) @ log_errors)

    def energy(errors: Real) -> Real:
        flat = errors.reshape(len(errors), -1)
        return np.asarray(np.vecdot(flat, flat) / np.maximum(draws, 1))

    # K grows as 2/fading, so the sub-links with the highest K carry its error.
    half = factor * np.sqrt(energy(combined(alive / np.minimum(fading, 1))))
    deviations = np.ascontiguousarray(np.where(alive, logs - mean_where(logs, alive)[:, None], 0))
    noise = energy((log_errors - combined(alive * 1.0)) * alive[:, :, None])
    spread = np.maximum(np.vecdot(deviations, deviations), 1e-300)
    kept = np.sqrt(np.maximum(1 - _NOISE_ALLOWANCE * noise / spread, 0))
    centre = logs - (1 - kept[:, None]) * deviations
    low, high = mean_where(greenstein(np.exp(centre + np.array([half, -half])[..., None])), alive)
    steady = (k == np.inf) & (draws > 0)
    low, high = np.where(steady, k, [np.minimum(low, k), np.maximum(high, k)])
    return MeanK(k, low, high, mean_where(logs, alive), half)
