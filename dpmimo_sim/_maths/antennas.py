"""What an antenna port picks up from each direction.

x is the direction of travel, y is to its left and z is up. Azimuth turns from x toward y, and
elevation rises from the horizon. A field has a vertical and a horizontal component. Slants are as
seen from the TX at both ends, so +45 couples to +45 along a line of sight.
"""

import math
from typing import NamedTuple

import numpy as np

from dpmimo_sim._maths.arrays import Complex, Real

# The element of 3GPP TR 38.901, with its beamwidth left free.
_PATCH_GAIN_DB = 8.0
_PATCH_FLOOR_DB = 30.0


class Elements(NamedTuple):
    """Ports: `positions` [port, 3] in wavelengths; `facings` and `slants` [port] in radians.

    `leakage` is the power picked up from the other polarization, relative to the port's own.
    """

    positions: Real
    facings: Real
    slants: Real
    pattern: str
    beamwidth: float
    leakage: float

    def take(self, ports: tuple[int, ...]) -> "Elements":
        """Some of the ports."""
        rows = list(ports)
        return self._replace(
            positions=self.positions[rows], facings=self.facings[rows], slants=self.slants[rows]
        )

    def response(self, azimuth: Real, elevation: Real) -> Complex:
        """[component, port, ray] toward directions [ray], with the phase of each position."""
        shifts = phasors(2 * np.pi * (self.positions @ unit_vectors(azimuth, elevation)))
        # The leak is the field of a port at right angles to this one, a quarter period later.
        upright, sideways = np.cos(self.slants[:, None]), np.sin(self.slants[:, None])
        leak, scale = 1j * self.leakage**0.5, (1 + self.leakage) ** -0.5
        mixture = scale * np.array([upright - leak * sideways, sideways + leak * upright])
        response: Complex = self._field(mixture, azimuth, elevation) * shifts
        return response

    def _field(self, mixture: Complex, azimuth: Real, elevation: Real) -> Complex:
        """[component, port, ray] of ports that are a `mixture` [2, port, 1] of V and H."""
        if self.pattern == "isotropic":
            return mixture
        off_axis = azimuth - self.facings[:, None]
        if self.pattern == "dipole":
            # A short dipole, turned about its facing: its axis projected on the wavefront.
            (upright, sideways), turn = np.sqrt(1.5) * mixture, phasors(off_axis)
            vertical = upright * np.cos(elevation) - sideways * (np.sin(elevation) * turn.imag)
            return np.array([vertical, sideways * turn.real])
        off_axis -= 2 * np.pi * np.rint(off_axis / (2 * np.pi))
        loss_db = 12 * (off_axis**2 + elevation**2) / self.beamwidth**2
        gain_db = _PATCH_GAIN_DB - np.minimum(loss_db, _PATCH_FLOOR_DB)
        field: Complex = mixture * np.exp(gain_db * (np.log(10) / 20))
        return field


def phasors(radians: Real) -> Complex:
    """exp(j·radians), from the half angle's tangent, which costs far less than sine and cosine."""
    tangent = np.tan(radians / 2)
    scale = 2 / (1 + tangent * tangent)
    result = np.empty(radians.shape, complex)
    result.real, result.imag = scale - 1, scale * tangent
    return result


def unit_vectors(azimuth: Real, elevation: Real) -> Real:
    """[3, ...]."""
    around, up = phasors(azimuth), phasors(elevation)
    return np.array([up.real * around.real, up.real * around.imag, up.imag])


def direction_of(offset: Real) -> tuple[float, float]:
    """Azimuth and elevation of a vector [3]."""
    x, y, z = offset.tolist()
    return math.atan2(y, x), math.atan2(z, math.hypot(x, y))
