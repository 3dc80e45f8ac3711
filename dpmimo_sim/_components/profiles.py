"""Options that change along the route: a value for each region, a ramp or a profile."""

from typing import Annotated, Any, TypeAlias

import attrs
import numpy as np

from dpmimo_sim._domain.errors import InputError
from dpmimo_sim._domain.plugins.options import Decibels, Degrees, Metres, Option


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
    if isinstance(angle, AngleProfile):
        assert distance_m is not None
        return float(np.interp(distance_m, angle.at_m, angle.deg))
    return float(value_at(angle, region, n_regions))


@attrs.frozen(kw_only=True)
class Ramp:
    """A straight line in decibels along the route."""

    first: Annotated[Decibels, Option("in the first region")]
    last: Annotated[Decibels, Option("in the last region")]


def value_at(value: Any, index: int, n_regions: int) -> Any:
    """An option's value in one region."""
    if isinstance(value, Ramp | AngleRamp):
        return value.first + (value.last - value.first) * index / max(n_regions - 1, 1)
    return value[index] if isinstance(value, tuple) else value


def count_regions(options: dict[tuple[str, ...], Any], declared: int | None) -> int:
    """The number of regions, on which the declared count and every list must agree."""
    count = declared
    for key, value in options.items():
        if not isinstance(value, tuple):
            continue
        count = count or len(value)
        if len(value) != count or not value:
            raise InputError(
                f"{len(value)} values for {count} regions; give one value, or one for each region",
                key,
            )
    if count is None and any(isinstance(value, Ramp) for value in options.values()):
        raise InputError("a ramp needs the number of regions; add `regions`")
    return count or 1
