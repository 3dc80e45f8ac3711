"""Where one channel ends and another begins, which no chain's gain or phase explains."""

import numpy as np

from dpmimo_sim._maths.arrays import Complex, Flags, Real, power, quantile_of, to_db
from dpmimo_sim._maths.batching import strided

_SEAM, _LEAST_CHANGE = 3.0, 0.02
_SHORTEST_PERIOD, _FEWEST_SEAMS, _SHARE_OF_SEAMS = 4, 2, 0.75
_OVER_NEIGHBOURS = 1.5
_CONSPICUOUS, _LEAST_STEP_DB = 5.0, 1.0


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


def seam_period(samples: Complex, longest: int) -> int | None:
    """The snapshots after which another channel begins again and again, if it does."""
    flat = samples.reshape(len(samples), -1)
    energy = power(flat).sum(axis=1) + 1e-300
    flat = flat / np.sqrt(energy)[:, None]
    change = 1 - power(np.vecdot(flat[1:], flat[:-1]))
    beside = np.maximum(np.r_[0, change[:-1]], np.r_[change[1:], 0])
    # Independent samples show a seam only in their power.
    steps_db = abs(np.diff(to_db(energy)))
    least_db = max(_CONSPICUOUS * quantile_of(np.r_[steps_db, 0]), _LEAST_STEP_DB)
    by_shape = _period(change > _OVER_NEIGHBOURS * beside + _LEAST_CHANGE, longest)
    return by_shape or _period(steps_db > least_db, longest)


def _period(begins: Flags, longest: int) -> int | None:
    for period in range(_SHORTEST_PERIOD, longest + 1):
        found = begins[period - 1 :: period]
        enough = found.sum() >= max(_FEWEST_SEAMS, _SHARE_OF_SEAMS * len(found))
        if enough and 2 * found.sum() > begins.sum():
            return period
    return None
