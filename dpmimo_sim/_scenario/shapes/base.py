"""The interface of a shape."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from pathlib import Path
from typing import Any, TypeAlias

import attrs

from dpmimo_sim._domain.errors import InputError, Mistakes, collect
from dpmimo_sim._scenario.registry import Registry

Schema: TypeAlias = dict[str, Any]


@attrs.frozen
class Context:
    """The components that a scenario can name, and the folder that its paths start from.

    Options that are `fitted` were written by a run, so those without a type hold numbers.
    For port `selection`, the default setups only stand in for those that it will find.
    """

    registry: Registry
    folder: Path
    fitted: bool = False
    selection: bool = False


class Shape(ABC):
    """The meaning of one type."""

    @abstractmethod
    def read(self, value: Any, context: Context) -> Any:
        """The typed value, or an `InputError` with every mistake in it."""

    @abstractmethod
    def schema(self, context: Context) -> Schema:
        """The JSON Schema."""

    @abstractmethod
    def describe(self) -> str:
        """A few words for `dpmimo list`."""

    def fit(self, value: Any) -> int:
        """How well the value's form suits this shape, to choose within a union; 0 is not at all."""
        return 0 if isinstance(value, dict | list) or value is None else 2


def read_each(
    items: Iterable[tuple[Any, Shape, Any]], context: Context, errors: list[InputError]
) -> dict[Any, Any]:
    """Read (key, shape, value) triples, leaving out those that fail and adding their errors."""
    values = {}
    for key, shape, value in items:
        with collect(errors, key):
            values[key] = shape.read(value, context)
    return values


def raise_any(errors: list[InputError]) -> None:
    """Raise the collected errors together, if there are any."""
    if errors:
        raise Mistakes(errors)
