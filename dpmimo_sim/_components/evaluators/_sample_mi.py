"""The MI of a set of channel samples under a precoding."""

from collections.abc import Callable, Hashable

import numpy as np

from dpmimo_sim._domain.link import Link, Precoding
from dpmimo_sim._maths.arrays import Complex, Real
from dpmimo_sim._maths.logdet import LogDet


def sample_mi(
    reduce: Callable[[LogDet, Real], Real],
    columns: Complex,
    precoding: Precoding,
    link: Link,
    key: Hashable,
) -> Real:
    """Apply `LogDet.mean` or `LogDet.per_sample` to columns [tx, rx, sample].

    On the link's eigenmodes, which no SNR changes, the kernel is kept with the link under `key`.
    """
    if precoding.basis is link.eigenmodes:
        return reduce(link.cached(key, lambda: LogDet(columns, link.eigenmodes)), precoding.loads)
    if precoding.basis.ndim == 2:
        return reduce(LogDet(columns, precoding.basis), precoding.loads)
    return np.concatenate(
        [
            reduce(LogDet(columns, basis), loads[None])
            for basis, loads in zip(precoding.basis, precoding.loads, strict=True)
        ]
    )
