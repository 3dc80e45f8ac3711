"""The shapes of single values."""

import math
import numbers
from pathlib import Path
from typing import Any

import attrs

from dpmimo_sim._domain.antennas.ports import LONG_NAMES, Port
from dpmimo_sim._domain.errors import InputError, suggest
from dpmimo_sim._domain.plugins.options import Option
from dpmimo_sim._scenario.quantities import (
    parse_complex,
    parse_integer,
    parse_number,
    range_parts,
    show,
)
from dpmimo_sim._scenario.shapes.base import Context, Schema, Shape

NUMERIC_TEXT: Schema = {"type": "string", "pattern": r"^\(?[-+−–]?\.?([0-9]|[iI]nf)"}
"""A number with a unit, or in a notation that an editor's YAML reads as text."""

_TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


@attrs.frozen
class Number(Shape):
    """An int, float or complex, with its unit and range."""

    type: type
    option: Option

    def read(self, value: Any, context: Context) -> Any:
        if self.type is complex:
            return parse_complex(value)
        option = self.option
        number = parse_integer(value) if self.type is int else parse_number(value, option.unit)
        if abs(number) == math.inf and not option.infinite:
            raise InputError(f"expected a finite number, not {show(value)}")
        if (
            (option.minimum is not None and number < option.minimum)
            or (option.above is not None and number <= option.above)
            or (option.maximum is not None and number > option.maximum)
        ):
            decibels = "; for decibels add the unit, as in -3 dB" if option.unit == "ratio" else ""
            raise InputError(f"{show(value)} is out of range; it must be {self._range()}{decibels}")
        return number

    def _bounds(self, names: tuple[str, str, str]) -> dict[str, float]:
        bounds = (self.option.minimum, self.option.above, self.option.maximum)
        return {name: bound for name, bound in zip(names, bounds, strict=True) if bound is not None}

    def _range(self) -> str:
        bounds = self._bounds(("at least", "above", "at most"))
        return " and ".join(f"{name} {bound:.12g}" for name, bound in bounds.items())

    def fit(self, value: Any) -> int:
        return 0 if range_parts(value) else super().fit(value)

    def schema(self, context: Context) -> Schema:
        number = {"type": "integer" if self.type is int else "number"}
        bounds = self._bounds(("minimum", "exclusiveMinimum", "maximum"))
        return {"anyOf": [number | bounds, NUMERIC_TEXT]}

    def describe(self) -> str:
        name = {int: "integer", float: "number", complex: "complex number"}[self.type]
        return (
            name if self.option.unit in (None, "ratio", "share") else f"{name} [{self.option.unit}]"
        )


class Flag(Shape):
    """True or false."""

    def read(self, value: Any, context: Context) -> bool:
        if str(value).lower() not in _TRUTH:
            raise InputError(f"expected true or false, not {show(value)}")
        return _TRUTH[str(value).lower()]

    def schema(self, context: Context) -> Schema:
        return {"enum": [True, False, *_TRUTH]}

    def describe(self) -> str:
        return "true or false"


class Text(Shape):
    """A name, kept as it was written."""

    def read(self, value: Any, context: Context) -> Any:
        if not isinstance(value, str | numbers.Real) or not str(value).strip():
            raise InputError(f"expected text, not {show(value)}")
        text = str(value)
        if any(map(self._is_control, text)):
            raise InputError(
                f"{text[:60]!r} holds a control character; within double quotes a backslash "
                "starts one, so use single quotes"
            )
        return text

    def _is_control(self, c: str) -> bool:
        return c < " " or "\x7f" <= c <= "\x9f" or "\ud800" <= c <= "\udfff"

    def schema(self, context: Context) -> Schema:
        return {"type": ["string", "number"]}

    def describe(self) -> str:
        return "text"


class FilePath(Text):
    """A path, made absolute from the scenario's folder."""

    def read(self, value: Any, context: Context) -> Path:
        if isinstance(value, Path):
            value = str(value)
        try:
            path = Path(super().read(value, context).replace("\\", "/")).expanduser()
            return (context.folder / path).resolve()
        except (RuntimeError, OSError) as error:
            raise InputError(f"cannot follow the path {show(value)}: {error}") from error

    def _is_control(self, c: str) -> bool:
        # These stand for the bytes of a file name that is not UTF-8.
        return super()._is_control(c) and not "\udc80" <= c <= "\udcff"

    def describe(self) -> str:
        return "path"


class PortLabel(Text):
    """A port such as 3V."""

    def read(self, value: Any, context: Context) -> Port:
        return Port.parse(super().read(value, context))

    def schema(self, context: Context) -> Schema:
        return {"type": "string", "pattern": ".([VvHh]|[-+−]45|[LlRr]([Hh][Cc][Pp])?)$"}

    def describe(self) -> str:
        return "port"


@attrs.frozen
class Choice(Shape):
    """One of a few words, in any letter case."""

    choices: tuple[Any, ...]

    def match(self, value: Any) -> Any:
        """The choice that the value names, or None."""
        by_text = {str(choice).lower(): choice for choice in self.choices}
        by_text = {name.lower(): LONG_NAMES[name] for name in self._long_names()} | by_text
        text = str(value).strip().lower().replace("−", "-")
        # Python, and YAML in other tools, drop the sign of +45.
        return by_text.get(text, by_text.get(f"+{text}"))

    def _long_names(self) -> list[str]:
        return [name for name, short in LONG_NAMES.items() if short in self.choices]

    def read(self, value: Any, context: Context) -> Any:
        if (choice := self.match(value)) is None:
            remedy = suggest(str(value), map(str, self.choices))
            raise InputError(f"{show(value)} is not a choice here; {remedy}")
        return choice

    def fit(self, value: Any) -> int:
        return 3 if self.match(value) is not None else min(super().fit(value), 1)

    def schema(self, context: Context) -> Schema:
        signed = [int(c) for c in self.choices if str(c)[0] in "+-" and str(c)[1:].isdigit()]
        return {"enum": [*self.choices, *signed, *self._long_names()]}

    def describe(self) -> str:
        return " | ".join(map(str, self.choices))
