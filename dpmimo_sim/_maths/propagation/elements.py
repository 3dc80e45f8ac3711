"""What an antenna port picks up from each direction.

x is the direction of travel, y is to its left and z is up. Azimuth turns from x toward y, and
elevation rises from the horizon. A field has a vertical and a horizontal component. Slants are as
seen from the TX at both ends, so +45 couples to +45 along a line of sight.
"""

from typing import NamedTuple

import numpy as np

from dpmimo_sim._maths.arrays import Complex, Real
from dpmimo_sim._maths.propagation.directions import phasors, turned_field, unit_vectors
from dpmimo_sim._maths.propagation.patterns import Pattern
from dpmimo_sim._maths.propagation.polarization import orthogonal

# The element of 3GPP TR 38.901, with its beamwidth left free. Its gain in dB is
# 8 - min(12·(azimuth² + elevation²)/beamwidth², 30), with the azimuth counted from its facing.
_PATCH_GAIN_DB = 8.0
_PATCH_FLOOR_DB = 30.0


class Elements(NamedTuple):
    """Ports: `positions` [port, 3] in wavelengths, and `facings` [port] in radians.

    `jones` [2, port] is conjugated at the RX. `leakage` is the power picked up from the other
    polarization, relative to the port's own. Those and `pattern` hold for the ports that have None
    in `own_patterns`. `rotation` [3, 3] turns the whole array.
    """

    positions: Real
    facings: Real
    jones: Complex
    pattern: str
    beamwidth: float
    leakage: float
    own_patterns: tuple[Pattern | None, ...]
    receiving: bool
    rotation: Real | None = None

    def take(self, ports: tuple[int, ...]) -> "Elements":
        """The same array with only these ports."""
        rows = list(ports)
        return self._replace(
            positions=self.positions[rows],
            facings=self.facings[rows],
            jones=self.jones[:, rows],
            own_patterns=tuple(self.own_patterns[row] for row in rows),
        )

    def response(self, azimuth: Real, elevation: Real) -> Complex:
        """The field [component, port, ray] toward directions [ray], with each position's phase."""
        positions = self.positions if self.rotation is None else self.positions @ self.rotation.T
        shifts = phasors(2 * np.pi * (positions @ unit_vectors(azimuth, elevation)))
        if self.rotation is not None:
            field = self._mirrored(turned_field(self._sent, self.rotation, azimuth, elevation))
        elif any(self.own_patterns):
            field = self._mirrored(self._sent(azimuth, elevation))
        else:
            field = self._mirrored(self._field(self._mirrored(self._mixture()), azimuth, elevation))
        response: Complex = field * shifts
        return response

    def _mixture(self) -> Complex:
        """Each port's polarization [2, port, 1]. It leaks the orthogonal one, shifted by 90°."""
        leak, scale = 1j * self.leakage**0.5, (1 + self.leakage) ** -0.5
        mixture: Complex = scale * (self.jones + leak * orthogonal(self.jones))
        return mixture[..., None]

    def _mirrored(self, field: Complex) -> Complex:
        """Convert between the array's own view and the TX's. At the RX, left and right swap."""
        return np.array([field[0], -field[1]]) if self.receiving else field

    def _sent(self, azimuth: Real, elevation: Real) -> Complex:
        """[component, port, ray]: what the upright ports would send, in the array's own view."""
        field = np.empty((2, len(self.facings), len(azimuth)), complex)
        field[:] = self._field(self._mirrored(self._mixture()), azimuth, elevation)
        known: dict[tuple[int, float], Complex] = {}
        for port, (own, facing) in enumerate(zip(self.own_patterns, self.facings, strict=True)):
            if own is not None:
                if (key := (id(own), facing)) not in known:
                    known[key] = own.field(azimuth - facing, elevation)
                field[:, port] = known[key]
        return field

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
