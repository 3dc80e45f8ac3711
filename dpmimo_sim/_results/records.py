"""Records: typed results, whose fields say their dimensions, unit, meaning and table."""

import typing
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from dpmimo_sim._maths.arrays import Flags, Real

TEXT = np.array("", object)
"""The `fill` of a variable that holds text."""


class Variable(NamedTuple):
    """A result variable. `fill` stands where there is no value, and sets the type.

    With a `table` it is a column there, under its own name unless `column` gives another. Unless
    it is `stored`, it only passes between the parts of the engine. One that is `optional` is left
    out of a run in which it has no value. One that is `pooled` is over all replicates.
    """

    dims: tuple[str, ...]
    units: str
    long_name: str
    fill: Any = np.nan
    table: str | None = None
    column: str | None = None
    stored: bool = True
    optional: bool = False
    pooled: bool = False


class Record:
    """An attrs class whose fields are arrays annotated with a `Variable`, or records, or None."""

    @classmethod
    @cache
    def declared(cls) -> dict[str, Variable]:
        """Every variable within it."""
        declared: dict[str, Variable] = {}
        for name, kind in cls._fields().items():
            declared |= {name: kind} if isinstance(kind, Variable) else kind.declared()
        return declared

    @classmethod
    @cache
    def _fields(cls) -> "dict[str, Variable | type[Record]]":
        fields = {}
        for name, hint in typing.get_type_hints(cls, include_extras=True).items():
            if typing.get_origin(hint) is ClassVar:
                continue
            (kind, *_) = getattr(hint, "__metadata__", None) or typing.get_args(hint) or (hint,)
            fields[name] = kind
        return fields

    def arrays(self) -> dict[str, Real]:
        """The values of every variable within it."""
        return dict(self._arrays())

    def _arrays(self) -> Iterator[tuple[str, Real]]:
        for name in self._fields():
            if isinstance(value := getattr(self, name), Record):
                yield from value._arrays()
            elif value is not None:
                yield name, value

    @classmethod
    def of(cls, arrays: Mapping[str, Real]) -> Self:
        """The reverse of `arrays`."""
        fields: dict[str, Any] = {}
        for name, kind in cls._fields().items():
            if isinstance(kind, Variable):
                fields[name] = arrays[name]
            else:
                fields[name] = kind.of(arrays) if kind.declared().keys() & arrays else None
        return cls(**fields)

    def rows(self, present: Flags) -> Self:
        """Where `present` holds along their first axis."""
        return self if present.all() else self.of({n: v[present] for n, v in self._arrays()})

    def spread_over(self, present: Flags) -> Self:
        """With its rows where `present` holds, and no value in the others."""
        if present.all():
            return self
        arrays = {}
        for name, values in self._arrays():
            arrays[name] = self._blank(name, (len(present), *values.shape[1:]))
            arrays[name][present] = values
        return self.of(arrays)

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        """One after another along their first axis. What one of them lacks has no value."""
        each = [part.arrays() for part in parts]
        starts = np.cumsum([0, *(len(next(iter(arrays.values()))) for arrays in each)])
        joined = {}
        for name in {name: None for arrays in each for name in arrays}:
            shapes = [arrays[name].shape[1:] for arrays in each if name in arrays]
            joined[name] = cls._blank(name, (starts[-1], *map(max, zip(*shapes, strict=True))))
            for start, arrays in zip(starts, each, strict=False):
                if (values := arrays.get(name)) is not None:
                    joined[name][start:][tuple(map(slice, values.shape))] = values
        return cls.of(joined)

    @classmethod
    def _blank(cls, name: str, shape: tuple[int, ...]) -> Real:
        return np.full(shape, cls.declared()[name].fill)
