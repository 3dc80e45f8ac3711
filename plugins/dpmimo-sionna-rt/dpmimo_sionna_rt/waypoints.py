"""Places along a route of straight legs."""

import attrs
import numpy as np

from dpmimo_sim import InputError
from dpmimo_sionna_rt.panel import Real

_MOST_REGIONS = 1_000_000


@attrs.frozen(eq=False)
class Stops:
    """The middles of the regions.

    `distances_m` [region] are from the first waypoint, `positions_m` and the unit vectors
    `headings` are [region, 3], and `azimuths` [region] are those of the headings, in radians.
    """

    distances_m: Real
    positions_m: Real
    headings: Real
    azimuths: Real


def stops_along(waypoints_m: Real, region_m: float, spacing_m: float) -> Stops:
    """As many whole regions as fit between the waypoints [waypoint, 3], from the first one on."""
    legs = np.diff(waypoints_m, axis=0)
    lengths = np.linalg.norm(legs, axis=1)
    starts, legs, lengths = (values[lengths > 0] for values in (waypoints_m[:-1], legs, lengths))
    spare = (lengths.sum() - region_m) / spacing_m + 1e-9
    if not (len(lengths) and 0 <= spare < _MOST_REGIONS):
        raise InputError(
            f"the route is {lengths.sum():g} m long, and must hold 1 to {_MOST_REGIONS} regions "
            f"of {region_m:g} m that start {spacing_m:g} m apart",
            ("waypoints_m",),
        )
    distances = region_m / 2 + spacing_m * np.arange(int(spare) + 1)
    begins = np.cumsum(lengths) - lengths
    leg = np.searchsorted(begins, distances, side="right") - 1
    headings = (legs / lengths[:, None])[leg]
    positions = starts[leg] + (distances - begins[leg])[:, None] * headings
    return Stops(distances, positions, headings, np.arctan2(headings[:, 1], headings[:, 0]))
