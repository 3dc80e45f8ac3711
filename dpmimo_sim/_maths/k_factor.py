"""K-factors of sub-links: Greenstein's, and the one that a decomposition implies."""

import numpy as np

from dpmimo_sim._maths.arrays import RANK_TOLERANCE, Real


def k_from_powers(dominant: Real, diffuse: Real) -> Real:
    """Dominant over diffuse power: inf without fading, NaN for a sub-link without power."""
    total = dominant + diffuse
    fading = diffuse > RANK_TOLERANCE * total
    k = np.where(fading, np.maximum(dominant, 0) / np.where(fading, diffuse, 1), np.inf)
    return np.where(has_power(total), k, np.nan)


def has_power(mean_power: Real) -> Real:
    """Which sub-links carry more than the rounding errors of the strongest."""
    return mean_power > RANK_TOLERANCE * mean_power.max()


def greenstein(fading: Real) -> Real:
    """Greenstein's K from the amount of fading v/m², with m and v the mean and variance of |h|².

    K = s / (m - s) with s = sqrt(max(m² - v, 0)), written so that a large K keeps its digits.
    """
    share = np.sqrt(np.maximum(1 - fading, 0))
    k: Real = np.where(
        fading > RANK_TOLERANCE, share * (1 + share) / np.maximum(fading, RANK_TOLERANCE), np.inf
    )
    return k
