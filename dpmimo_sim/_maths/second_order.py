"""The paper's approximations of the MI, and the two closed forms for a crossing.

In a basis u_1…u_m that diagonalizes Q(I + ρE[HᴴH]Q)⁻¹, the trace in `MI_approx` needs only the
diagonal of the fourth moment Z, which is the variance of each u_kᴴHᴴHu_l. That m×m table is called
`spread` here. Z itself, of size n_tx⁴, and its Kronecker products are never formed.
"""

import math

import numpy as np

from dpmimo_sim._maths.arrays import Complex, Real, adjoint, power

LOG2_E = math.log2(math.e)


def spread_of_model(correlation: Complex, dominant: Complex, basis: Complex) -> Real:
    """The diagonal of Z = f(R) - f(R̄), `MI_approx_Z_2`, in a basis [tx, m], for a constant H̄ᴴH̄."""
    spread = _block_products(correlation, basis) - _block_products(dominant, basis)
    return np.asarray(np.maximum(spread, 0))


def _block_products(matrix: Complex, basis: Complex) -> Real:
    """tr(C_k·C_l) with C_k = E[Hu_k(Hu_k)ᴴ]: the diagonal of f(matrix)."""
    n_tx, count = basis.shape
    n_rx = len(matrix) // n_tx
    half = (basis.T @ matrix.reshape(n_tx, -1)).reshape(count, n_rx, n_tx, n_rx)
    blocks = np.einsum("krts,tk->krs", half, basis.conj()).reshape(count, -1)
    return np.asarray((blocks @ adjoint(blocks)).real)


def spread_of_samples(samples: Complex, basis: Complex) -> Real:
    """The diagonal of Z, `MI_approx_Z`, in a basis [tx, m], from samples [sample, rx, tx]."""
    rotated = samples @ basis
    grams = adjoint(rotated) @ rotated
    spread: Real = power(grams - grams.mean(axis=0)).mean(axis=0)
    return spread


def jensen(gains: Real, loads: Real) -> Real:
    """`MI_Jensen` in bits, for eigenmode gains [..., m] under loads ρp [..., m]."""
    bits: Real = np.log1p(gains * loads).sum(axis=-1) * LOG2_E
    return bits


def second_order(gains: Real, loads: Real, spread: Real) -> Real:
    """`MI_approx` in bits; `spread` is [m, m] in the basis of the gains."""
    weights = loads / (1 + gains * loads)
    bits: Real = jensen(gains, loads) - LOG2_E / 2 * np.vecdot(weights @ spread, weights)
    return bits


def penalty(gains: Real, loads: Real, spread: Real) -> Real:
    """w of `MI_approx_LB_help` in nats, over the streams that have both power and gain."""
    weights = ((loads > 0) & (gains > 0)) / np.where(gains > 0, gains, 1)
    nats: Real = np.vecdot(weights @ spread, weights) / 2
    return nats


def unit_load_modes(gram: Complex, precoder: Complex) -> tuple[Real, Complex]:
    """Gains [..., m] and a basis [..., tx, m] for any precoder F = sqrt(ρQ) [..., tx, m].

    With loads of one they stand in for eigenmodes in the functions above.
    """
    gains, rotation = np.linalg.eigh(adjoint(precoder) @ gram @ precoder)
    return np.maximum(gains, 0), precoder @ rotation


def crossing_1v2(sp_gain: float, dp_gains: Real, alpha: float = 1.0) -> float:
    """The SNR above which two DP streams of equal power beat one SP stream; 0 if they always do.

    This is the larger root, `rho_approx_SP_vs_DP`; α = 1 gives `rho_Jensen_SP_vs_DP`. Both DP gains
    must be positive.
    """
    first, second = float(dp_gains[0]) / 2, float(dp_gains[1]) / 2
    product = first * second
    centre = (sp_gain * alpha - first - second) / (2 * product)
    offset = (alpha - 1) / product
    discriminant = centre * centre + offset
    if discriminant < 0:
        return 0.0
    root = math.sqrt(discriminant)
    # The second form is the same root, without cancellation.
    return max(centre + root if centre >= 0 else offset / (root - centre), 0.0)
