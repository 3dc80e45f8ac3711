"""The grid of a sweep, and the labels of its points."""

import math
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from dpmimo_sim._domain import limits
from dpmimo_sim._domain.errors import InputError, collect
from dpmimo_sim._scenario.plain import to_yaml
from dpmimo_sim._scenario.quantities import expand_list, parse_number, show
from dpmimo_sim._scenario.shapes.base import raise_any
from dpmimo_sim._scenario.text import readable

_FIXED_KEYS = ("sweep", "plugins", "format_version", "replicates", "name")
_VALUES_SAMPLED = 12


def sweep_axes(sweep: Any) -> dict[str, list[Any]]:
    """The values of each swept key, with ranges written out."""
    if not isinstance(sweep, dict):
        raise InputError(f"expected `dotted.key: [values]` pairs, not {show(sweep)}")
    errors: list[InputError] = []
    axes = {}
    for dotted, values in sweep.items():
        with collect(errors, dotted):
            axes[dotted] = _values(dotted, values)
            for other in sweep:
                if dotted.startswith(f"{other}."):
                    raise InputError(f"this lies within the swept key {other}; sweep one of them")
    raise_any(errors)
    if (count := math.prod(map(len, axes.values()))) > limits.SWEEP_POINTS:
        raise InputError(f"{count} points; the limit is {limits.SWEEP_POINTS}, so use fewer values")
    return axes


def _values(dotted: str, given: Any) -> list[Any]:
    if dotted.partition(".")[0] in _FIXED_KEYS:
        raise InputError("this key is the same for the whole run, and cannot be swept")
    # Among several values a range is one value, such as a band of subcarriers.
    values = given if isinstance(given, list) and len(given) > 1 else expand_list(given)
    if not values or (isinstance(given, dict) and values == [given]):
        raise InputError("give a list of values or a range, under the whole dotted key")
    return values


def sample_of_grid(axes: dict[str, list[Any]]) -> Iterator[tuple[Any, ...]]:
    """A few points that show a grid's size: a spread along each key, with both of its ends."""
    first = [values[0] for values in axes.values()]
    for position, values in enumerate(axes.values()):
        stride = math.ceil(len(values) / _VALUES_SAMPLED)
        for value in (*values[:-1:stride], values[-1]):
            yield (*first[:position], value, *first[position + 1 :])


def labels_of(values: list[Any]) -> list[float] | list[str]:
    """What stands in the column of a swept key for each value: numbers if they all are."""
    values = [v[0] if isinstance(v, list) and len(v) == 1 else v for v in values]
    values = [v.real if isinstance(v, complex) and not v.imag else v for v in values]
    with suppress(InputError):
        values = [parse_number(v) if isinstance(v, str) else v for v in values]
    if all(isinstance(v, int | float) and not isinstance(v, bool) for v in values):
        return [float(value) for value in values]
    if all(isinstance(v, Path) for v in values) and len({v.name for v in values}) == len(
        set(values)
    ):
        return [readable(path.name) for path in values]
    values = [v["kind"] if isinstance(v, dict) and v.keys() == {"kind"} else v for v in values]
    return [readable(v) if isinstance(v, str) else to_yaml(v, one_line=True) for v in values]
