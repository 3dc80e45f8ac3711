"""Antenna patterns that are known on a grid of directions."""

from functools import cache
from typing import NamedTuple

import numpy as np

from dpmimo_sim._maths.arrays import Complex, Integers, Real, power
from dpmimo_sim._maths.propagation.directions import phasors, turned_field, unit_vectors

_SURVEY_STEP_DEG = 2


class FieldGrid(NamedTuple):
    """`values` [component, elevation, azimuth] on ascending angles in radians.

    The last azimuth is the first, one turn later.
    """

    elevations: Real
    azimuths: Real
    values: Complex

    def at(self, azimuth: Real, elevation: Real) -> Complex:
        """The field [component, ray], interpolated bilinearly, and separately for its magnitude."""
        first = self.azimuths[0]
        column, right = _cell(self.azimuths, first + (azimuth - first) % (2 * np.pi))
        row, up = _cell(self.elevations, elevation)
        corners = self.values[:, [row, row, row + 1, row + 1], [column, column + 1] * 2]
        weights = np.array([(1 - up) * (1 - right), (1 - up) * right, up * (1 - right), up * right])
        field = (corners * weights).sum(axis=1)
        strength = (np.sqrt(power(corners).sum(axis=0)) * weights).sum(axis=0)
        found = np.sqrt(power(field).sum(axis=0))
        scaled: Complex = field * (strength / np.where(found > 0, found, 1))
        return scaled


def _cell(grid: Real, angles: Real) -> tuple[Integers, Real]:
    """The interval of each angle, and how far into it that lies."""
    place = np.interp(angles, grid, np.arange(len(grid)))
    index = np.minimum(place.astype(int), len(grid) - 2)
    return index, place - index


class Pattern(NamedTuple):
    """What one port sends: a sum over elements, whose squared magnitude is the gain.

    `weights` [element] feed them, and `positions` [element, 3] are in wavelengths. `frame` [3, 3]
    turns the elements and their positions.
    """

    grids: tuple[FieldGrid, ...]
    weights: Complex
    positions: Real
    frame: Real

    def field(self, azimuth: Real, elevation: Real) -> Complex:
        """The field [component, ray] toward directions [ray]."""
        if np.array_equal(self.frame, np.eye(3)):
            return self._own_field(azimuth, elevation)
        return turned_field(self._own_field, self.frame, azimuth, elevation)

    def centre(self) -> Real:
        """[3]: the mean position of the elements, once turned."""
        centre: Real = self.frame @ self.positions.mean(axis=0)
        return centre

    def moved(self, offset: Real) -> "Pattern":
        """The pattern with `offset` [3] added to its centre."""
        return self._replace(positions=self.positions + offset @ self.frame)

    def scaled(self, factor: complex) -> "Pattern":
        """The pattern with its field multiplied by `factor`."""
        return self._replace(weights=self.weights * factor)

    def mean_gain(self) -> float:
        """The mean gain over the sphere, which is 1 for an antenna without loss."""
        azimuth, elevation, areas = _sphere()
        return float(power(self.field(azimuth, elevation)).sum(axis=0) @ areas)

    def main_beam(self) -> tuple[Real, Complex]:
        """Where the power goes on average, and the field [component, ray] weighted around there.

        That mean direction [3] has length 1 for a pencil beam. Below 1/4, x is taken as the beam.
        """
        azimuth, elevation, areas = _sphere()
        field = self.moved(-self.centre()).field(azimuth, elevation)
        gains, toward = power(field).sum(axis=0), unit_vectors(azimuth, elevation)
        mean = toward @ (gains * areas) / (gains @ areas)
        nearness = mean @ toward if np.linalg.norm(mean) > 0.25 else toward[0]
        return mean, field * np.sqrt(gains * areas) * np.maximum(nearness, 0) ** 2

    def _own_field(self, azimuth: Real, elevation: Real) -> Complex:
        shifts = phasors(2 * np.pi * (self.positions @ unit_vectors(azimuth, elevation)))
        field = np.zeros((2, len(azimuth)), complex)
        for grid, feed in zip(self.grids, self.weights[:, None] * shifts, strict=True):
            field += grid.at(azimuth, elevation) * feed
        return field


@cache
def _sphere() -> tuple[Real, Real, Real]:
    """Azimuths, elevations, and each direction's share of the sphere."""
    middles = np.radians(np.arange(_SURVEY_STEP_DEG / 2, 360, _SURVEY_STEP_DEG))
    azimuth, elevation = np.meshgrid(middles, middles[: len(middles) // 2] - np.pi / 2)
    areas = np.cos(elevation).ravel()
    return azimuth.ravel(), elevation.ravel(), areas / areas.sum()
