"""The MI of one link's channel samples under any precoding."""

from collections.abc import Callable

import numpy as np

from dpmimo_sim._domain.link import Precoding
from dpmimo_sim._maths.arrays import Complex, Integers, Real
from dpmimo_sim._maths.logdet import LogDet


def sample_mi(
    reduce: Callable[[LogDet, Integers, Real], Real], columns: Complex, precoding: Precoding
) -> Real:
    """Apply `LogDet.mean` or `LogDet.per_sample` to columns [tx, rx, sample]."""
    rows = np.zeros(len(precoding.snr), int)
    if precoding.basis.ndim == 2:
        return reduce(LogDet(columns[None], precoding.basis[None]), rows, precoding.loads)
    return np.concatenate(
        [
            reduce(LogDet(columns[None], basis[None]), rows[:1], loads[None])
            for basis, loads in zip(precoding.basis, precoding.loads, strict=True)
        ]
    )
