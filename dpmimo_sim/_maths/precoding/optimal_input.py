"""The input covariance that maximizes the mean of ln det(I + ρHᴴHQ) over samples.

The MI is concave in Q. With D its gradient, the KKT conditions say that D + Z = νI for some Z ⪰ 0
with ZQ = 0. So λ_max(D) - tr(DQ) is zero at the optimum and, anywhere else, bounds what is still
to be gained: it is the certificate.

Q and -Z are the positive and the negative part of one Hermitian X, which leaves an equation in X
without constraints. Newton's method solves it in a few steps, for all SNRs side by side. Nothing
guarantees that it settles, so an SNR that it leaves uncertified goes to an interior-point method.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from dpmimo_sim._maths.arrays import Complex, Integers, Real
from dpmimo_sim._maths.precoding.hermitian_packing import sandwich, unpack
from dpmimo_sim._maths.precoding.interior_point import interior_point
from dpmimo_sim._maths.precoding.mi_derivatives import ByElimination, Inputs, Slopes

_RELATIVE_GAP = 1e-7
# The gap is only of second order in a turn of Q's range, so the steps go on until D + Z is this
# close to νI: evaluators other than the exact one feel such a turn in first order.
_RELATIVE_RESIDUAL = 2e-8
_MOST_STEPS = 20
# A longer change of Q can switch off a stream that is needed, and the steps then go in circles.
_LONGEST_STEP = 0.25
# After a step that is shorter, the last Hessian is still good for two digits a step.
_STEP_FOR_NEW_HESSIAN = 1e-2
_TINY = 1e-12
_VALUES_AT_ONCE = 1 << 18


class Optima(NamedTuple):
    """Q = basis·diag(powers)·basisᴴ at each SNR, strongest first, in the basis of the samples.

    `nats` [snr] is its MI, and `gap` [snr] what any Q could still add.
    """

    basis: Complex
    powers: Real
    nats: Real
    gap: Real


def optimal_inputs(channel: ByElimination, snr: Real, powers: Real) -> Optima:
    """Improve on diagonal covariances [snr, n] at linear SNRs. No result is worse than its start.

    Each SNR takes its own steps, so its result does not depend on the others.
    """
    entries, count = channel.grams.shape
    step = max(1, _VALUES_AT_ONCE // max(count, entries**2))
    groups = [
        _improve(channel, snr[first : first + step], powers[first : first + step])
        for first in range(0, len(snr), step)
    ]
    return Optima(*map(np.concatenate, zip(*groups, strict=True)))


def _improve(channel: ByElimination, snr: Real, powers: Real) -> Optima:
    identities = np.tile(np.eye(powers.shape[1], dtype=complex), (len(snr), 1, 1))
    start = Inputs(snr, identities, powers.copy())
    slopes = channel.slopes(start, np.ones(len(snr), bool))
    best = _assessed(start, slopes)
    wanted_gap = _RELATIVE_GAP * _level(start, slopes.gradient)
    (rows,) = np.nonzero(best.gap > wanted_gap)
    if not len(rows):
        return best
    found = _newton(
        channel, Inputs(*(part[rows] for part in start)), Slopes(*(part[rows] for part in slopes))
    )
    for place, row in enumerate(rows):
        if not found.gap[place] <= wanted_gap[row]:
            basis, shares = interior_point(snr[row] * channel.grams, powers[row], wanted_gap[row])
            sure = Inputs(snr[row, None], basis[None], shares[None])
            _put(found, np.array([place]), _assessed(sure, channel.slopes(sure, np.zeros(1, bool))))
    # A start that is no worse than what was found has no more to gain either.
    best.gap[rows] = np.fmin(best.gap[rows], found.gap)
    better = found.nats > best.nats[rows]
    _put(best, rows[better], (part[better] for part in found))
    return best


def _put(arrays: Iterable[Real], rows: Integers, values: Iterable[Real]) -> None:
    for array, value in zip(arrays, values, strict=True):
        array[rows] = value


def _assessed(inputs: Inputs, slopes: Slopes) -> Optima:
    steepest = np.linalg.eigvalsh(unpack(slopes.gradient.reshape(inputs.basis.shape)))[:, -1]
    gap = steepest - _level(inputs, slopes.gradient)
    return Optima(inputs.basis, inputs.powers, slopes.nats, gap)


def _level(inputs: Inputs, gradient: Real) -> Real:
    """tr(DQ) [snr]: the slope of the MI in ln ρ, and ν at the optimum."""
    turned = unpack(gradient.reshape(inputs.basis.shape)) @ inputs.basis
    level: Real = np.vecdot(np.vecdot(inputs.basis.mT, turned.mT).real, inputs.powers)
    return level


def _newton(channel: ByElimination, inputs: Inputs, slopes: Slopes) -> Optima:
    """Step each SNR until it settles, overwriting `inputs` and their `slopes`.

    X has the eigenvectors `basis` and the eigenvalues `values`.
    """
    (snr, basis, powers), (nats, gradient, curvature) = inputs, slopes
    size = powers.shape[1]
    # Z is counted in units of ν, which makes the two parts of X alike in size.
    unit = _level(inputs, gradient)[:, None]
    excess = gradient[:, :: size + 1] / unit - 1
    values = np.where(powers > 0, powers, np.minimum(excess, _TINY))
    rows = np.arange(len(snr))
    for _ in range(_MOST_STEPS):
        turn = sandwich(basis[rows], basis[rows])
        residual = _residual((gradient[rows, None] @ turn)[:, 0] / unit[rows], values[rows])
        unsettled = np.vecdot(residual, residual) > _RELATIVE_RESIDUAL**2
        rows, turn, residual = rows[unsettled], turn[unsettled], residual[unsettled]
        if not len(rows):
            break
        step = _step(turn.mT @ curvature[rows] @ turn / unit[rows, None], residual, values[rows])
        moved, values[rows] = _moved(values[rows], step)
        basis[rows], powers[rows] = basis[rows] @ moved, np.maximum(values[rows], 0)
        far = np.vecdot(step, step) > _STEP_FOR_NEW_HESSIAN**2
        now = Inputs(snr[rows], basis[rows], powers[rows])
        nats[rows], gradient[rows], curvature[rows[far]] = channel.slopes(now, far)
    return _assessed(inputs, slopes)


def _residual(gradient: Real, values: Real) -> Real:
    """D + Z - νI [snr, n²] in the basis of X, written over D."""
    diagonal = gradient[:, :: values.shape[1] + 1]
    diagonal -= np.minimum(values, 0) + np.vecdot(diagonal, np.maximum(values, 0))[:, None]
    return gradient


def _step(curvature: Real, residual: Real, values: Real) -> Real:
    """The change of X [snr, n²], in its own basis, that clears the residual and keeps tr Q."""
    count, size = values.shape
    sizes = np.abs(values) + 1e-300
    powers = np.where(values > 0, sizes, 0)
    # Of a change to an entry of X, this share goes to Q, and the rest to -Z.
    to_q = (powers[:, :, None] + powers[:, None]) / (sizes[:, :, None] + sizes[:, None])
    to_q = to_q.reshape(count, -1)
    # The last unknown is the change of ν, and the last equation is that of the trace.
    system = np.zeros((count, size * size + 1, size * size + 1))
    system[:, :-1, :-1] = curvature * to_q[:, None]
    np.einsum("bii->bi", system)[:, :-1] += 1 + _TINY - to_q
    system[:, : -1 : size + 1, -1] = 1
    system[:, -1, : -1 : size + 1] = values > 0
    targets = np.zeros((count, size * size + 1, 1))
    targets[:, :-1, 0] = residual
    step: Real = np.linalg.solve(system, targets)[:, :-1, 0]
    step /= np.maximum(np.linalg.norm(step * to_q, axis=1, keepdims=True) / _LONGEST_STEP, 1)
    return step


def _moved(values: Real, step: Real) -> tuple[Complex, Real]:
    """The eigenvectors of X + step, and its eigenvalues, shifted so that Q has trace one."""
    count, size = values.shape
    was_on = np.arange(size) < (values > 0).sum(axis=1, keepdims=True)
    moved = step.copy()
    moved[:, :: size + 1] += values
    values, vectors = np.linalg.eigh(unpack(moved.reshape(count, size, size)))
    # Measured from the largest, so that a wild step cannot round the trace away.
    values = values[:, ::-1] - values[:, -1:]
    shifts = (values.cumsum(axis=1) - 1) / np.arange(1, size + 1)
    values -= np.where(was_on, shifts, -np.inf).max(axis=1, keepdims=True)
    # The step knew nothing of the curvature along a stream that was off, so it starts from nothing.
    return vectors[:, :, ::-1], np.where(was_on, values, np.minimum(values, _TINY))
