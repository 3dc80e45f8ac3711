"""The shapes of options whose type does not say what their items are."""

from contextlib import suppress
from typing import Any

import attrs
import numpy as np

from dpmimo_sim._domain.errors import InputError
from dpmimo_sim._domain.plugins.options import InMemory
from dpmimo_sim._scenario.shapes.base import Context, Schema, Shape


class NumberArray(Shape):
    """A NumPy array, written as nested lists."""

    def read(self, value: Any, context: Context) -> Any:
        if (array := _as_array(_with_numbers(value))) is None:
            raise InputError("expected numbers, in lists of equal length")
        return array

    def fit(self, value: Any) -> int:
        return 3 if isinstance(value, list) else min(super().fit(value), 1)

    def schema(self, context: Context) -> Schema:
        return {"type": ["array", "number", "string"]}

    def describe(self) -> str:
        return "array"


@attrs.frozen
class Opaque(Shape):
    """None, or an object that only Python can hand in. Unless fitted, it is taken as it is."""

    type: Any

    def read(self, value: Any, context: Context) -> Any:
        if not context.fitted:
            return value
        value = _with_numbers(value)
        if not isinstance(value, list) or self.type is list:
            return value
        array = _as_array(value)
        return tuple(value) if self.type is tuple else value if array is None else array

    def fit(self, value: Any) -> int:
        if self.type in (type(None), InMemory):
            return 4 if isinstance(value, self.type) else 0
        return 1

    def schema(self, context: Context) -> Schema:
        schemas: dict[Any, Schema] = {type(None): {"type": "null"}, InMemory: {"not": {}}}
        return schemas.get(self.type, {})

    def describe(self) -> str:
        return "" if self.type in (type(None), InMemory) else "anything"


def _with_numbers(value: Any) -> Any:
    """Plain data in which text that YAML wrote for a number or a truth value is that again."""
    if isinstance(value, list):
        return list(map(_with_numbers, value))
    if isinstance(value, dict):
        return {name: _with_numbers(item) for name, item in value.items()}
    if isinstance(value, str):
        for number in (int, float, complex):
            with suppress(ValueError):
                return number(value.replace(".inf", "inf").replace(".nan", "nan"))
        return {"true": True, "false": False}.get(value, value)
    return value


def _as_array(value: Any) -> Any:
    """None unless it is a block of numbers."""
    try:
        array = np.array(value)
    except ValueError:
        return None
    return array if array.dtype.kind in "biufc" else None
