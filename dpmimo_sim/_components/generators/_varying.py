"""Options that change from region to region."""

from typing import Annotated, Any

import attrs

from dpmimo_sim._domain.errors import InputError
from dpmimo_sim._domain.plugins.options import Decibels, Option


@attrs.frozen(kw_only=True)
class Ramp:
    """A straight line in decibels along the route."""

    first: Annotated[Decibels, Option("in the first region")]
    last: Annotated[Decibels, Option("in the last region")]


def value_at(value: Any, index: int, n_regions: int) -> Any:
    """An option's value in one region."""
    if isinstance(value, Ramp):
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
