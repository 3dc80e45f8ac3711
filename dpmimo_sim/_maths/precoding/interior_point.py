"""The slow and sure way to the optimal input: a primal-dual interior-point method.

With the exact Hessian it takes about ten steps, at any SNR and from any start.
"""

import numpy as np

from dpmimo_sim._maths.arrays import Complex, Real, adjoint
from dpmimo_sim._maths.precoding.hermitian_packing import mean_sandwich, pack, sandwich, unpack
from dpmimo_sim._maths.precoding.mi_derivatives import sample_slopes

_MOST_STEPS = 60
_CENTRING = 0.03  # Each step aims at this share of the present tr(ZQ).
_TO_BOUNDARY = 0.99  # A step goes at most this share of the way to a singular Q or Z.


def interior_point(grams: Real, powers: Real, wanted_gap: float) -> tuple[Complex, Real]:
    """The basis and powers of Q, from packed ρHᴴH [n², sample] and a diagonal Q to start near."""
    size = len(powers)
    basis, powers = np.eye(size, dtype=complex), 0.9 * powers + 0.1 / size
    dual = None
    for _ in range(_MOST_STEPS):
        slopes = sample_slopes(sandwich(basis, basis).T @ grams, powers)[1]
        gradient = unpack(slopes.mean(axis=-1).reshape(size, size))
        steepest = np.linalg.eigvalsh(gradient)[-1]
        gap = steepest - gradient.diagonal().real @ powers
        if gap <= wanted_gap:
            break
        if dual is None:
            dual = (steepest + gap) * np.eye(size) - gradient
        change, dual_change = _newton_step(slopes, gradient, powers, dual)
        dual = dual + _step_length(dual, dual_change) * dual_change
        covariance = np.diag(powers) + _step_length(np.diag(powers), change) * change
        values, turn = np.linalg.eigh(covariance)
        values, turn = np.maximum(values[::-1], 1e-15), turn[:, ::-1]
        powers, basis, dual = values / values.sum(), basis @ turn, adjoint(turn) @ dual @ turn
    return basis, powers


def _newton_step(
    slopes: Real, gradient: Complex, powers: Real, dual: Complex
) -> tuple[Complex, Complex]:
    """Changes of Q and of the dual Z toward D + Z = νI, ZQ = μI and tr Q = 1, in the basis of Q."""
    size = len(powers)
    curvature = mean_sandwich(slopes @ slopes.T / slopes.shape[1])
    inverse = np.diag(1 / powers)
    barrier = (sandwich(dual, inverse) + sandwich(inverse, dual)) / 2
    centre = _CENTRING * float(dual.diagonal().real @ powers) / size * inverse
    scale = np.sqrt(np.outer(powers, powers)).ravel() ** 0.5
    system = (curvature + barrier) * np.outer(scale, scale)
    targets = np.column_stack([pack(gradient + centre).ravel(), np.eye(size).ravel()])
    free, along_trace = (np.linalg.solve(system, targets * scale[:, None]).T * scale).reshape(
        2, size, size
    )
    change = free - along_trace * free.trace() / along_trace.trace()
    return unpack(change), centre - dual - unpack((barrier @ change.ravel()).reshape(size, size))


def _step_length(matrix: Complex, change: Complex) -> float:
    """A full step, or most of the way to where the matrix would stop being positive definite."""
    values, vectors = np.linalg.eigh(matrix)
    whitening = vectors / np.sqrt(np.maximum(values, 1e-16 * values[-1]))
    lowest = np.linalg.eigvalsh(adjoint(whitening) @ change @ whitening)[0]
    return float(_TO_BOUNDARY / max(-lowest, _TO_BOUNDARY))
