"""Polarizations as Jones vectors [2, ...]: the field's parts along V and along H.

Looking along the wave, from the TX, V is up and H is to the left. Phasors turn as exp(+jωt).
"""

import math

import numpy as np

from dpmimo_sim._maths.arrays import Complex


def linear(slant_deg: float) -> tuple[float, float]:
    """The Jones vector (cos, sin) of a slant, which is counted from V toward H."""
    return math.cos(math.radians(slant_deg)), math.sin(math.radians(slant_deg))


def tilted(jones: Complex, angle_deg: float) -> Complex:
    """The Jones vector with this angle added to its slant."""
    cos, sin = linear(angle_deg)
    return np.array([cos * jones[0] - sin * jones[1], sin * jones[0] + cos * jones[1]])


def orthogonal(jones: Complex) -> Complex:
    """The polarization that this one does not pick up; of a linear one, that 90° further."""
    return np.array([-jones[1], jones[0]]).conj()
