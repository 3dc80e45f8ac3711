"""Sample moments of a channel, and the paper's decomposition by them. All divide by N."""

import numpy as np

from dpmimo_sim._maths.arrays import (
    RANK_TOLERANCE,
    Complex,
    Flags,
    Integers,
    Real,
    adjoint,
    eigenmodes,
)
from dpmimo_sim._maths.batching import chunks

# R̄² is a difference of terms of size (tr R)², so anything this much smaller is rounding.
_SQUARE_FLOOR = 1e-14
# Below this tr R times the largest entry of R⁻¹, R is surely regular and needs no eigenvectors.
_WELL_CONDITIONED = 1e7


def second_moment(vectors: Complex) -> Complex:
    """R = E[hhᴴ] [..., n, n] of vectors [..., n, sample]: the paper's (5)."""
    return _outer_mean(vectors, weighted=False)


def fourth_moment(vectors: Complex) -> Complex:
    """T = E[(hhᴴ)²] = E[‖h‖² hhᴴ] [..., n, n] of vectors [..., n, sample]; see the paper's (44)."""
    return _outer_mean(vectors, weighted=True)


def _outer_mean(vectors: Complex, *, weighted: bool) -> Complex:
    *batch, n, count = vectors.shape
    stack = vectors.reshape(-1, n, count)
    products = np.empty((len(stack), 2 * n, 2 * n))
    for part in chunks(len(stack), n * count):
        # Real arithmetic lets BLAS use the symmetry, and needs no conjugated copy.
        parts = np.concatenate([stack[part].real, stack[part].imag], axis=1)
        if weighted:
            parts *= np.sqrt(np.einsum("lks,lks->ls", parts, parts))[:, None]
        np.matmul(parts, parts.swapaxes(1, 2), out=products[part])
    products /= count
    mean = np.empty((len(stack), n, n), complex)
    np.add(products[:, :n, :n], products[:, n:, n:], out=mean.real)
    np.subtract(products[:, n:, :n], products[:, :n, n:], out=mean.imag)
    return mean.reshape(*batch, n, n)


def mean_gram(columns: Complex) -> Complex:
    """E[HᴴH] [..., tx, tx] of columns [..., tx, rx, sample]: the conjugate of the paper's (7)."""
    flat = columns.reshape(*columns.shape[:-2], -1)
    gram: Complex = flat.conj() @ flat.swapaxes(-1, -2) / columns.shape[-1]
    return gram


def gram_of_correlation(correlation: Complex, n_tx: int) -> Complex:
    """E[HᴴH] from R [..., n, n], by summing over the RX ports."""
    n_rx = correlation.shape[-1] // n_tx
    gram = sum(correlation[..., r::n_rx, r::n_rx] for r in range(n_rx))
    return np.ascontiguousarray(np.swapaxes(gram, -1, -2))


def rx_part(correlation: Complex, n_tx: int) -> Complex:
    """E[HHᴴ] from R [..., n, n], by summing over the TX ports."""
    blocks = np.split(np.arange(correlation.shape[-1]), n_tx)
    return np.asarray(sum(correlation[..., b[0] : b[-1] + 1, b[0] : b[-1] + 1] for b in blocks))


def dominant_square(correlation: Complex, fourth: Complex) -> Complex:
    """R̄² = R tr R + R² - T [..., n, n], the paper's (9). From sample moments it is indefinite."""
    total = _trace(correlation)[..., None, None]
    square: Complex = correlation * total + correlation @ correlation - fourth
    return square


def _trace(matrices: Complex) -> Real:
    return np.asarray(np.ascontiguousarray(matrices.diagonal(0, -2, -1).real).sum(axis=-1))


def dominant_by_moments(
    correlation: Complex, fourth: Complex, ranks: Integers
) -> tuple[Complex, Flags]:
    """R̄ = Σ c_k·u_k·u_kᴴ [link, n, n], the paper's (10), and whether it was clipped [link].

    The sum is over a link's `ranks` strongest eigenpairs (λ_k², u_k) of R̄². By the paper's (11),
    c_k = min(λ_k, 1/(u_kᴴ·R_k⁻¹·u_k)), where R_k is R less the earlier terms. That keeps
    R̃ = R - R̄ positive semidefinite. The terms after a clipped one are zero. The work is done
    within the range of R, which amounts to the pseudo-inverse where R is singular.
    """
    square = dominant_square(correlation, fourth)
    inverse = _inverse_within_range(correlation, square)
    squares, directions = np.linalg.eigh(square)
    floor = _SQUARE_FLOOR * _trace(correlation) ** 2

    dominant = np.zeros_like(correlation)
    clipped = np.zeros(len(dominant), bool)
    going = np.arange(len(dominant))
    for component in range(1, min(ranks.max(), squares.shape[1]) + 1):
        going = going[(ranks[going] >= component) & (squares[going, -component] > floor[going])]
        direction, wanted = directions[going, :, -component], np.sqrt(squares[going, -component])
        solved = (inverse[going] @ direction[:, :, None])[:, :, 0]
        limit = 1 / np.vecdot(direction, solved).real
        dominant[going] += _outer(np.minimum(wanted, limit), direction)
        # Without fading the two are equal but for rounding, and nothing has been cut.
        clipped[going] = wanted > limit * (1 + RANK_TOLERANCE**0.5)
        more = (wanted < limit * (1 - RANK_TOLERANCE)) & (ranks[going] > component)
        going, wanted = going[more], wanted[more]
        # Sherman-Morrison: the inverse of the remainder once this component is taken out.
        inverse[going] += _outer(wanted / (1 - wanted / limit[more]), solved[more])
    return dominant, clipped


def _outer(weights: Real, vectors: Complex) -> Complex:
    outer: Complex = weights[:, None, None] * (vectors[:, :, None] * vectors.conj()[:, None, :])
    return outer


def _inverse_within_range(correlation: Complex, square: Complex) -> Complex:
    """R⁺ [link, n, n]. Where R is nearly singular, `square` is confined to its range in place."""
    # This keeps a singular R invertible, and is lost in the rounding of a regular one.
    nudge = _trace(correlation)[:, None, None] * (1e-15 * np.eye(correlation.shape[-1]))
    inverse: Complex = np.linalg.inv(correlation + nudge)
    spread = np.abs(inverse).max(axis=(1, 2)) * _trace(correlation)
    if len(doubtful := np.flatnonzero(~(spread < _WELL_CONDITIONED))):
        strengths, axes = eigenmodes(correlation[doubtful])
        axes = axes * (strengths > 0)[:, None, :]
        inverse[doubtful] = axes / np.where(strengths > 0, strengths, 1)[:, None, :] @ adjoint(axes)
        within = axes @ adjoint(axes)
        square[doubtful] = within @ square[doubtful] @ within
    return inverse
