"""How the pattern of magnitudes over subcarriers and ports changes between snapshots.

Gains, timing offsets and phase jumps leave it as it is.
"""

import numpy as np

from dpmimo_sim._checks.region_summary import quantile_of, strided
from dpmimo_sim._maths.arrays import Complex, Flags, Real

_SEAM, _LEAST_CHANGE = 3.0, 0.02


def change_of_shape(samples: Complex) -> Real:
    """[snapshot - 1]: the share of the power that differs."""
    values = samples.reshape(*samples.shape[:2], -1)
    values = values[:, strided(values.shape[1], 32)].take(strided(values.shape[2], 16), axis=2)
    flat = abs(values).reshape(len(values), -1).astype(float)
    energy = np.vecdot(flat, flat) + 1e-100
    return np.asarray(1 - np.vecdot(flat[1:], flat[:-1]) ** 2 / (energy[1:] * energy[:-1]))


def seams(change: Real) -> Flags:
    """Where another channel begins, as between two drops of a simulator."""
    return np.asarray(change > _SEAM * quantile_of(change) + _LEAST_CHANGE)
