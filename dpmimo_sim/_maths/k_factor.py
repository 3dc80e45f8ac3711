"""K-factors of sub-links: Greenstein's, and the one that a decomposition implies."""

import numpy as np

from dpmimo_sim._maths.arrays import RANK_TOLERANCE, Real

# The spread between sub-links counts as real only beyond this multiple of its sampling variance.
_NOISE_ALLOWANCE = 3.0


def k_from_powers(dominant: Real, diffuse: Real) -> Real:
    """Dominant over diffuse power: inf without fading, NaN for a sub-link without power."""
    total = dominant + diffuse
    fading = diffuse > RANK_TOLERANCE * total
    k = np.where(fading, np.maximum(dominant, 0) / np.where(fading, diffuse, 1), np.inf)
    return np.where(has_power(total), k, np.nan)


def has_power(mean_power: Real) -> Real:
    """Which sub-links carry more than the rounding errors of the strongest."""
    powered: Real = mean_power > RANK_TOLERANCE * mean_power.max()
    return powered


def greenstein(fading: Real) -> Real:
    """Greenstein's K from the amount of fading v/m², with m and v the mean and variance of |h|².

    K = s / (m - s) with s = sqrt(max(m² - v, 0)), written so that a large K keeps its digits.
    """
    share = np.sqrt(np.maximum(1 - fading, 0))
    k: Real = np.where(
        fading > RANK_TOLERANCE, share * (1 + share) / np.maximum(fading, RANK_TOLERANCE), np.inf
    )
    return k


def mean_greenstein(fading: Real, log_errors: Real, factor: float) -> tuple[float, float, float]:
    """The mean K of sub-links [n], and the two ends of its interval.

    `log_errors` [n, draw] are joint sampling errors of ln(fading), and `factor` is the number of
    standard errors in half the interval. K has a square-root cusp at zero, so the interval is made
    for ln(fading) and then mapped. The spread that sampling puts between sub-links is taken out
    first: through the cusp it would keep the interval from ever reaching zero.
    """
    count, draws = log_errors.shape
    k = float(greenstein(fading).sum()) / count
    if k == np.inf or not draws:
        return (k, k, k) if draws else (k, np.nan, np.nan)
    logs = np.log(fading)
    # K grows as 2/fading, so the sub-links with the highest K carry its error.
    weights = 1 / np.minimum(fading, 1)
    error = weights @ log_errors / weights.sum()
    half = factor * (error @ error / draws) ** 0.5
    deviations = logs - logs.sum() / count
    noise = float(((log_errors - log_errors.sum(axis=0) / count) ** 2).sum()) / draws
    kept = max(1 - _NOISE_ALLOWANCE * noise / max(deviations @ deviations, 1e-300), 0) ** 0.5
    centre = logs - (1 - kept) * deviations
    low, high = greenstein(np.exp(centre + np.array([[half], [-half]]))).sum(axis=1) / count
    return k, min(float(low), k), max(float(high), k)
