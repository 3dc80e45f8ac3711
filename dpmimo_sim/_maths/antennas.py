"""What an antenna port picks up from each direction.

x is the direction of travel, y is to its left and z is up. Azimuth turns from x toward y, and
elevation rises from the horizon. A field has a vertical and a horizontal component. Slants are as
seen from the TX at both ends, so +45 couples to +45 along a line of sight.
"""

from typing import NamedTuple

import numpy as np

from dpmimo_sim._maths.arrays import Complex, Real, from_db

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
        off_axis = (azimuth - self.facings[:, None] + np.pi) % (2 * np.pi) - np.pi
        slants = self.slants[:, None]
        own, other = (self._field(s, off_axis, elevation) for s in (slants, slants + np.pi / 2))
        field = (own + 1j * self.leakage**0.5 * other) / (1 + self.leakage) ** 0.5
        response: Complex = field * np.exp(
            2j * np.pi * (self.positions @ unit_vectors(azimuth, elevation))
        )
        return response

    def _field(self, slants: Real, off_axis: Real, elevation: Real) -> Real:
        upright, sideways = np.cos(slants), np.sin(slants)
        if self.pattern == "dipole":
            # A short dipole, turned about its facing: its axis projected on the wavefront.
            vertical = upright * np.cos(elevation) - sideways * np.sin(elevation) * np.sin(off_axis)
            return np.asarray(np.sqrt(1.5) * np.array([vertical, sideways * np.cos(off_axis)]))
        gain = np.ones_like(off_axis)
        if self.pattern == "patch":
            loss_db = 12 * (off_axis**2 + elevation**2) / self.beamwidth**2
            gain = np.sqrt(from_db(_PATCH_GAIN_DB - np.minimum(loss_db, _PATCH_FLOOR_DB)))
        return np.array([gain * upright, gain * sideways])


def unit_vectors(azimuth: Real, elevation: Real) -> Real:
    """[3, ...]."""
    level = np.cos(elevation)
    return np.array([level * np.cos(azimuth), level * np.sin(azimuth), np.sin(elevation)])


def direction_of(offset: Real) -> tuple[float, float]:
    """Azimuth and elevation of a vector [3]."""
    return float(np.arctan2(offset[1], offset[0])), float(
        np.arctan2(offset[2], np.hypot(*offset[:2]))
    )
