"""The input covariance that maximizes the mean of ln det(I + ρHᴴHQ) over samples.

The MI is concave in Q. With D its gradient, the KKT conditions say that D ⪯ νI, with equality on
the range of Q. So λ_max(D) - tr(DQ) is zero at the optimum and, anywhere else, bounds what is still
to be gained: it is both the stopping rule and the certificate. The steps are those of a primal-dual
interior-point method with the exact Hessian, which takes about ten at any SNR.
"""

from typing import NamedTuple

import numpy as np

from dpmimo_sim._maths.arrays import Complex, Real, adjoint

_MOST_STEPS = 60
_RELATIVE_GAP = 1e-7
_CENTRING = 0.03
_TO_BOUNDARY = 0.99


class Optimum(NamedTuple):
    """Q = basis·diag(powers)·basisᴴ, strongest first, and the nats that any Q could still add."""

    basis: Complex
    powers: Real
    gap: float


def sample_grams(columns: Complex) -> Complex:
    """HᴴH [tx, tx, sample] of columns [tx, rx, sample]."""
    grams: Complex = np.einsum("irs,jrs->ijs", columns.conj(), columns)
    return grams


def _value_and_slopes(grams: Complex, basis: Complex, powers: Real) -> tuple[float, Complex]:
    """The MI in nats, and M = (I + GQ)⁻¹G [stream, stream, sample] in the basis of Q.

    M is the gradient of each sample. Each stream enters by a rank-one update.
    """
    size, _, count = grams.shape
    slopes = (adjoint(basis) @ grams.reshape(size, -1)).reshape(size, size, count)
    slopes = basis.T @ slopes
    nats = 0.0
    for k, share in enumerate(powers):
        growth = share * np.maximum(slopes[k, k].real, 0)
        nats += np.log1p(growth).sum() / count
        slopes -= (slopes[:, k] * (share / (1 + growth)))[:, None] * slopes[k]
    return nats, slopes


def optimal_input(grams: Complex, basis: Complex, powers: Real) -> Optimum:
    """Improve on a covariance, given ρHᴴH [tx, tx, sample]. The result is never worse than it."""
    size = len(grams)
    identity = np.eye(size)
    start_nats, slopes = _value_and_slopes(grams, basis, powers)
    gradient = slopes.mean(axis=-1)
    start = Optimum(basis, powers, _gap(gradient, powers))
    scale = float(gradient.diagonal().real @ powers)
    if start.gap <= _RELATIVE_GAP * scale:
        return start

    powers = 0.9 * powers + 0.1 / size
    dual = None
    for _ in range(_MOST_STEPS):
        nats, slopes = _value_and_slopes(grams, basis, powers)
        gradient = slopes.mean(axis=-1)
        found = Optimum(basis, powers, _gap(gradient, powers))
        if found.gap <= _RELATIVE_GAP * scale:
            break
        if dual is None:
            dual = (np.linalg.eigvalsh(gradient)[-1] + found.gap) * identity - gradient
        change, dual_change = _newton_step(slopes, gradient, powers, dual)
        dual = dual + _step_length(dual, dual_change) * dual_change
        covariance = np.diag(powers) + _step_length(np.diag(powers), change) * change
        values, turn = np.linalg.eigh(covariance)
        values, turn = np.maximum(values[::-1], 1e-15), turn[:, ::-1]
        powers, basis, dual = values / values.sum(), basis @ turn, adjoint(turn) @ dual @ turn
    return found if nats > start_nats else start._replace(gap=min(start.gap, found.gap))


def _gap(gradient: Complex, powers: Real) -> float:
    return float(np.linalg.eigvalsh(gradient)[-1] - gradient.diagonal().real @ powers)


def _newton_step(
    slopes: Complex, gradient: Complex, powers: Real, dual: Complex
) -> tuple[Complex, Complex]:
    """Changes of Q and of the dual Z toward D + Z = νI, ZQ = μI and tr Q = 1, in the basis of Q."""
    size, _, count = slopes.shape
    flat = slopes.reshape(size * size, count)
    # Minus the Hessian: it takes a change Δ to the mean of MΔM.
    curvature = (
        (flat @ flat.T / count).reshape((size,) * 4).transpose(0, 3, 1, 2).reshape(size * size, -1)
    )
    inverse = np.diag(1 / powers)
    barrier = (np.kron(dual, inverse) + np.kron(inverse, dual.T)) / 2
    centre = _CENTRING * float(dual.diagonal().real @ powers) / size * inverse
    scale = np.sqrt(np.outer(powers, powers)).ravel() ** 0.5
    system = (curvature + barrier) * np.outer(scale, scale)
    targets = np.column_stack([(gradient + centre).ravel(), np.eye(size).ravel()])
    free, along_trace = (np.linalg.solve(system, targets * scale[:, None]).T * scale).reshape(
        2, size, size
    )
    change = free - along_trace * free.trace() / along_trace.trace()
    change = (change + adjoint(change)) / 2
    dual_change = centre - dual - (barrier @ change.ravel()).reshape(size, size)
    return change, (dual_change + adjoint(dual_change)) / 2


def _step_length(matrix: Complex, change: Complex) -> float:
    """A full step, or most of the way to where the matrix would stop being positive definite."""
    values, vectors = np.linalg.eigh(matrix)
    whitening = vectors / np.sqrt(np.maximum(values, 1e-16 * values[-1]))
    lowest = np.linalg.eigvalsh(adjoint(whitening) @ change @ whitening)[0]
    return float(_TO_BOUNDARY / max(-lowest, _TO_BOUNDARY))
