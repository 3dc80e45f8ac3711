"""The SINR of each stream behind a linear receiver, in noise of unit power.

With A the channel that the streams see and G = AᴴA, MMSE gives 1 + SINR_k = 1 / [(I + G)⁻¹]_kk.
Zero forcing keeps the part of column k that is orthogonal to the other columns. That is
1 / [G⁻¹]_kk where G is regular, and nothing for a stream that the others span.
"""

import numpy as np

from dpmimo_sim._maths.arrays import RANK_TOLERANCE, Complex, Real, adjoint, power
from dpmimo_sim._maths.information.logdet import subset_products, subsets

# Below this share of the power, a ratio of minors has lost too many digits.
_LEAST_GAIN_BY_MINORS = 1e-10
_IN_NULL_SPACE = 1e-8


def mmse_by_minors(minors: Real, loads: Real) -> Real:
    """The SINR [row, stream, sample], from minors [subset, sample] and loads [row, stream].

    The terms of det(I + G) that hold a stream, over those that do not, are its SINR.
    """
    holds, weights = subsets(loads.shape[1]).T, subset_products(loads)[:, None]
    sinr: Real = (weights * holds) @ minors
    sinr /= (weights * ~holds) @ minors
    return sinr


def mmse_by_inverse(channels: Complex) -> Real:
    """The MMSE SINR [stream, sample] from A [sample, rx, stream], accurate at moderate gains."""
    n_rx, streams = channels.shape[1:]
    if streams > n_rx:
        filters = np.linalg.solve(np.eye(n_rx) + channels @ adjoint(channels), channels)
        wanted = np.vecdot(channels.mT, filters.mT).real
        return np.asarray((wanted / (1 - wanted)).T)
    inverse = np.linalg.inv(np.eye(streams) + adjoint(channels) @ channels)
    return np.asarray(np.maximum(1 / np.einsum("skk->ks", inverse).real - 1, 0))


def mmse_by_svd(channels: Complex) -> Real:
    """The MMSE SINR [stream, sample] from A [sample, rx, stream], accurate at any gain."""
    gains, shares = _modes(channels)
    errors = shares / (1 + gains)
    return np.asarray(((errors * gains).sum(axis=1) / errors.sum(axis=1)).T)


def nulling_gains(minors: Real) -> Real:
    """Zero forcing's SINR at unit loads [stream, ...], from principal minors [subset, ...].

    It is zero for all streams of a sample whose G is too near to singular to tell.
    """
    single = 1 << np.arange(len(minors).bit_length() - 1)
    least = _LEAST_GAIN_BY_MINORS * minors[single].sum(axis=0)
    others = minors[len(minors) - 1 - single]
    regular = (minors[-1] > least * others).all(axis=0) & (others > 0).all(axis=0)
    regular &= (minors[2 * single - 1] > least * minors[single - 1]).all(axis=0)
    return np.asarray(minors[-1] * regular / np.where(regular, others, 1))


def nulling_gains_by_svd(channels: Complex) -> Real:
    """Zero forcing's SINR [stream, sample] from A [sample, rx, stream] of any rank."""
    gains, shares = _modes(channels)
    null = gains <= RANK_TOLERANCE * gains[:, :1]
    spanned = (shares * null).sum(axis=1) > _IN_NULL_SPACE
    noise = (shares / np.where(null, np.inf, gains)).sum(axis=1)
    return np.asarray(1 / np.where(spanned, np.inf, noise).T)


def _modes(channels: Complex) -> tuple[Real, Real]:
    """The eigenvalues of G [sample, mode, 1], and each stream's share in each mode."""
    n_rx, streams = channels.shape[1:]
    _, values, vectors = np.linalg.svd(channels, full_matrices=streams > n_rx)
    return np.pad(values**2, ((0, 0), (0, max(streams - n_rx, 0))))[..., None], power(vectors)
