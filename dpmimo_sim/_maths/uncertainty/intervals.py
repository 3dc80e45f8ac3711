"""Student's t without SciPy, whose import would be a fifth of a short port selection."""

from functools import cache

import numpy as np

_STEPS = 20_000
# Beyond this the factor hardly changes.
_MOST_DEGREES = 10_000


@cache
def interval_factor(degrees: int, confidence: float) -> float:
    """Standard errors in half of a two-sided interval; infinite without a degree of freedom.

    With t = √ν·tan θ, the density of θ is cos^(ν-1) θ.
    """
    if not (degrees := min(degrees, _MOST_DEGREES)):
        return np.inf
    angles = np.linspace(0, np.pi / 2, _STEPS + 1)
    mass = np.cumsum(np.cos((angles[1:] + angles[:-1]) / 2) ** (degrees - 1))
    return float(degrees**0.5 * np.tan(np.interp(confidence * mass[-1], mass, angles[1:])))
