"""The powers that normalization makes one."""

import numpy as np

from dpmimo_sim._maths.arrays import Real


def copolar_power(powers: Real, weights: Real) -> Real:
    """Σ wP / Σ w² of sub-link powers [..., sub-link, sample], with w = cos²(slant difference).

    For V and H ports this is the paper's mean over the co-polar sub-links. Between slanted ends it
    is the power that aligned ends would see, if the channel kept the polarization.
    """
    copolar: Real = (weights[..., None, :] @ powers)[..., 0, :] / np.vecdot(weights, weights)[
        ..., None
    ]
    return copolar


def total_power(powers: Real, weights: Real) -> Real:
    """Σ P / Σ w, as above: the co-polar power if all that arrives had kept its polarization.

    No rotation of a dual-polarized antenna changes it.
    """
    total: Real = powers.sum(axis=-2) / weights.sum()
    return total
