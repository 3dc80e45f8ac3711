"""`tune`, a grid of options that a scenario may add to any kind of policy."""

import math
from itertools import product
from typing import Any

from dpmimo_sim._domain import limits
from dpmimo_sim._domain.errors import InputError, collect, suggest
from dpmimo_sim._domain.policies.training import TUNE_KEY, Tuned
from dpmimo_sim._scenario.plain import to_plain
from dpmimo_sim._scenario.quantities import expand_list, show
from dpmimo_sim._scenario.shapes.base import Context, Schema, Shape, raise_any


def read_tuned(
    record: Shape, shapes: dict[str, Shape], given: dict[str, Any], context: Context
) -> Any:
    """The policy of this record, whose options have these shapes, at each point of its grid."""
    options = dict(given)
    if (wanted := options.pop(TUNE_KEY)) in (None, {}):
        return record.read(options, context)
    if not isinstance(wanted, dict):
        raise InputError(f"expected `option: [values]` pairs, not {show(wanted)}", (TUNE_KEY,))
    errors: list[InputError] = []
    grid = {}
    for name, listed in wanted.items():
        with collect(errors, TUNE_KEY, name):
            if name not in shapes:
                raise InputError(f"unknown key; {suggest(name, shapes, 'its options')}")
            if name in options:
                raise InputError("this option is also set; give it one value or a grid, not both")
            if not (values := expand_list(listed)):
                raise InputError("give a list of values or a range")
            grid[name] = [to_plain(shapes[name].read(value, context)) for value in values]
    raise_any(errors)
    if (count := math.prod(map(len, grid.values()))) > limits.TUNING_POINTS:
        raise InputError(
            f"{count} points; the limit is {limits.TUNING_POINTS}, so use fewer values", (TUNE_KEY,)
        )
    points = (dict(zip(grid, values, strict=True)) for values in product(*grid.values()))
    return Tuned(tuple(record.read(options | point, context) for point in points), grid)


def tuning_schema(record: Schema) -> None:
    """Add the key to a policy's schema. An option that is tuned need not be set."""
    names = [name for name in record["properties"] if name != "kind"]
    record["properties"][TUNE_KEY] = {
        "type": ["object", "null"],
        "propertyNames": {"enum": names} if names else False,
        "description": "the values to try for some options, on the training drives",
    }
    if required := record["required"]:
        record["anyOf"] = [{"required": list(required)}, {"required": [TUNE_KEY]}]
        record["required"] = []
