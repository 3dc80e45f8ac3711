"""Angles that may change along the route."""

from typing import Annotated, TypeAlias

import attrs
import numpy as np

from dpmimo_sim._domain.errors import InputError
from dpmimo_sim._domain.plugins.options import Degrees, Metres, Option


def check_profile(at_m: tuple[float, ...], values: tuple[float, ...], what: str) -> None:
    """A profile has one value at each of its ascending distances."""
    if len(at_m) != len(values) or not values:
        raise InputError(f"{len(at_m)} distances and {len(values)} {what}; give one for each")
    if any(np.diff(at_m) <= 0):
        raise InputError("the distances must ascend", ("at_m",))


@attrs.frozen(kw_only=True)
class AngleRamp:
    """A steady turn along the route."""

    first: Annotated[Degrees, Option("of a ramp: in the first region")]
    last: Annotated[Degrees, Option("of a ramp: in the last region")]


@attrs.frozen(kw_only=True)
class AngleProfile:
    """Straight lines between points, and level beyond them."""

    at_m: Annotated[tuple[Metres, ...], Option("of a profile: ascending distances")]
    deg: Annotated[tuple[Degrees, ...], Option("of a profile: the angle at each")]

    def __attrs_post_init__(self) -> None:
        check_profile(self.at_m, self.deg, "angles")


Angle: TypeAlias = Degrees | tuple[Degrees, ...] | AngleRamp | AngleProfile


def check_angle(angle: Angle | None, n_regions: int, has_distances: bool) -> None:
    """Raise `InputError` unless it gives each region of such a route a value."""
    if isinstance(angle, tuple) and len(angle) != n_regions:
        raise InputError(
            f"{len(angle)} values for {n_regions} regions; give one value, one for each region, "
            "or a ramp such as {first: 0, last: 90}"
        )
    if isinstance(angle, AngleProfile) and not has_distances:
        raise InputError(
            "this channel has no distances; give one value for each region, or a ramp such as "
            "{first: 0, last: 90}"
        )


def degrees_at(angle: Angle, region: int, n_regions: int, distance_m: float | None) -> float:
    """A checked angle in one region."""
    if isinstance(angle, AngleRamp):
        return angle.first + (angle.last - angle.first) * region / max(n_regions - 1, 1)
    if isinstance(angle, AngleProfile):
        assert distance_m is not None
        return float(np.interp(distance_m, angle.at_m, angle.deg))
    return angle[region] if isinstance(angle, tuple) else angle
