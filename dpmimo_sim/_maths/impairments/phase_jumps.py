"""Finding the phases by which RF chains jump between snapshots.

If port i is turned by the unit factor a_i, a snapshot's correlation C_ij between ports becomes
a_i·conj(a_j)·C_ij. The fit finds the a [time, port] that bring each snapshot's C closest to the
mean C. The method is our own, and `benchmarks.accuracy noise` checks it with its constants.
"""

from collections.abc import Sequence

import numpy as np

from dpmimo_sim._maths.arrays import RANK_TOLERANCE, Complex, adjoint, power
from dpmimo_sim._maths.impairments.jump_detection import largest_turn

MIN_SNAPSHOTS = 4

_ROUNDS = 6
# Chance moves the logarithm of the change by up to this, over the root of the number of steps.
_CHANCE = 2.5
# A complex Gaussian value varies this many times more than its magnitude does.
_OVER_MAGNITUDE = 1 / (1 - np.pi / 4)
# Phases whose fourth powers agree this well are taken for multiples of 90°.
_ON_GRID = 0.85


def without_phase_jumps(samples: Complex, rx: Sequence[str], tx: Sequence[str]) -> Complex:
    """The samples [time, frequency, rx, tx] without the jumps, at each end that shows them.

    `rx` and `tx` are the ports' polarizations.
    """
    ends = []
    aligned = samples
    for axis, polarizations in ((2, rx), (3, tx)):
        own = _balanced(np.moveaxis(aligned, axis, 1))
        correlations = _correlations(own.reshape(*own.shape[:2], 1, -1))
        if _jumps(correlations[:, :, 0, :, 0]) or largest_turn(
            aligned.swapaxes(2, axis), polarizations
        ):
            turns = _turns(correlations)
            aligned = _turned_back(aligned, turns, axis)
            ends.append((axis, turns))
    for axis, turns in ends:
        # At one end V and H are hardly correlated, but through the other end's modes they are.
        own = _balanced(np.moveaxis(aligned, axis, 1))
        rows = own.reshape(-1, own.shape[-1])
        modes = np.linalg.eigh(adjoint(rows) @ rows)[1][:, -2:]
        finer = _turns(_correlations((own @ modes).swapaxes(2, 3)))
        aligned = _turned_back(aligned, _on_grid(turns * finer) * turns.conj(), axis)
    return aligned


def _balanced(samples: Complex) -> Complex:
    """Scale [time, port, frequency, other port] to equal power in each port and each snapshot."""
    for axes in ((1, 2, 3), (0, 2, 3), (1, 2, 3)):
        level = power(samples).mean(axis=axes, keepdims=True)
        samples = samples / np.sqrt(np.maximum(level, RANK_TOLERANCE * level.max()))
    return samples


def _correlations(views: Complex) -> Complex:
    """The correlations [time, port, view, port, view] of values [time, port, view, value]."""
    flat = views.reshape(len(views), -1, views.shape[-1])
    return np.asarray(flat @ adjoint(flat)).reshape(*views.shape[:3], *views.shape[1:3])


def _jumps(correlations: Complex) -> bool:
    """Whether correlations [time, port, port] change more in phase than fading makes them.

    Fading moves magnitudes as it moves phases, and a jump leaves the magnitudes alone.
    """
    n_time, n_ports, _ = correlations.shape
    if n_time < MIN_SNAPSHOTS or n_ports < 2:
        return False
    change = power(np.diff(correlations, axis=0)).sum()
    radial = np.sum(np.diff(np.abs(correlations), axis=0) ** 2, axis=0)
    fading = _OVER_MAGNITUDE * (radial.sum() - radial.trace()) + 2 * radial.trace()
    chance = np.exp(_CHANCE / ((n_time - 2) * (n_ports - 1)) ** 0.5)
    return bool(change > chance * fading + RANK_TOLERANCE * power(correlations).sum())


def _turns(correlations: Complex) -> Complex:
    """Unit factors [time, port] that bring each snapshot's correlation closest to the mean."""
    n_time, n_ports = correlations.shape[:2]
    reference = correlations[power(correlations).reshape(n_time, -1).sum(axis=1).argmax()]
    turns = np.ones((n_time, n_ports), complex)
    for number in range(_ROUNDS):
        match = np.einsum("tiajb,iajb->tij", correlations, reference.conj())
        if not number:
            turns = _unit(np.linalg.eigh(match)[1][..., -1])
        # The leading eigenvector may leave out a group of ports, which these steps put right.
        match[:, range(n_ports), range(n_ports)] = 0
        for port in range(n_ports):
            turns[:, port] = _unit((match[:, port] * turns).sum(axis=1))
        reference = np.einsum("tiajb,ti,tj->iajb", correlations, turns.conj(), turns)
    return turns


def _on_grid(turns: Complex) -> Complex:
    """Refer the turns to the most typical snapshot, and round those of a chain with 90° steps."""
    turns = turns * turns[:, :1].conj()
    fourth = np.mean(turns**4, axis=0)
    steps = 1j ** np.round(np.angle(turns) / (np.pi / 2) - np.angle(fourth) / (2 * np.pi))
    turns = np.where(np.abs(fourth) > _ON_GRID, steps, turns)
    typical = np.abs(turns @ turns.mean(axis=0).conj()).argmax()
    return np.asarray(turns * turns[typical].conj())


def _turned_back(samples: Complex, turns: Complex, axis: int) -> Complex:
    return np.asarray(samples * np.expand_dims(turns.conj(), (1, 5 - axis)))


def _unit(values: Complex) -> Complex:
    return np.exp(1j * np.angle(values))
