"""Sample moments of a channel, and the paper's decomposition by them. All divide by N."""

import numpy as np

from dpmimo_sim._maths.arrays import RANK_TOLERANCE, Complex, Real, adjoint, eigenmodes

# R̄² is a difference of terms of size (tr R)², so anything this much smaller is rounding.
_SQUARE_FLOOR = 1e-14


def second_moment(vectors: Complex) -> Complex:
    """R = E[hhᴴ], `corr_matrix`, of vectors [n, sample]."""
    # Real arithmetic lets BLAS use the symmetry, and needs no conjugated copy.
    parts = np.concatenate([vectors.real, vectors.imag])
    return _outer_mean(parts)


def fourth_moment(vectors: Complex) -> Complex:
    """T = E[(hhᴴ)²] = E[‖h‖² hhᴴ] of vectors [n, sample]."""
    parts = np.concatenate([vectors.real, vectors.imag])
    parts *= np.sqrt(np.einsum("ks,ks->s", parts, parts))
    return _outer_mean(parts)


def _outer_mean(parts: Real) -> Complex:
    n = len(parts) // 2
    products = parts @ parts.T / parts.shape[1]
    mean: Complex = products[:n, :n] + products[n:, n:] + 1j * (products[n:, :n] - products[:n, n:])
    return mean


def mean_gram(columns: Complex) -> Complex:
    """E[HᴴH] of columns [tx, rx, sample]: the conjugate of the paper's R_TX."""
    flat = columns.reshape(len(columns), -1)
    gram: Complex = flat.conj() @ flat.T / columns.shape[-1]
    return gram


def gram_of_correlation(correlation: Complex, n_tx: int) -> Complex:
    """E[HᴴH] from R, by summing over the RX ports."""
    n_rx = len(correlation) // n_tx
    return np.asarray(correlation.reshape(n_tx, n_rx, n_tx, n_rx).trace(axis1=1, axis2=3).T)


def dominant_square(correlation: Complex, fourth: Complex) -> Complex:
    """R̄² = R tr R + R² - T, `R_bar`. From sample moments it is indefinite."""
    square: Complex = correlation * correlation.trace().real + correlation @ correlation - fourth
    return square


def dominant_by_moments(correlation: Complex, fourth: Complex, rank: int) -> tuple[Complex, bool]:
    """The paper's estimate of R̄, `R_bar_estimate_DP`, and whether it was clipped.

    Each of the `rank` strongest components of R̄ is limited so that R̃ = R - R̄ stays positive
    semidefinite (`c_condition_DP`); the ones after a clipped component are zero. The work is done
    within the range of R, which amounts to the pseudo-inverse where R is singular.
    """
    strengths, space = eigenmodes(correlation)
    space, strengths = space[:, strengths > 0], strengths[strengths > 0]
    squares, directions = np.linalg.eigh(
        adjoint(space) @ dominant_square(correlation, fourth) @ space
    )
    floor = _SQUARE_FLOOR * strengths.sum() ** 2

    dominant = np.zeros_like(correlation)
    inverse = np.diag(1 / strengths).astype(complex)
    for square, direction in zip(squares[::-1][:rank], directions.T[::-1], strict=False):
        if square <= floor:
            break
        solved = inverse @ direction
        limit = 1 / np.vdot(direction, solved).real
        wanted = square**0.5
        vector = space @ direction
        dominant += min(wanted, limit) * np.outer(vector, vector.conj())
        if wanted >= limit * (1 - RANK_TOLERANCE):
            # Without fading the two are equal but for rounding, and nothing has been cut.
            return dominant, bool(wanted > limit * (1 + RANK_TOLERANCE**0.5))
        # Sherman-Morrison: the inverse of the remainder once this component is taken out.
        inverse += wanted / (1 - wanted / limit) * np.outer(solved, solved.conj())
    return dominant, False
