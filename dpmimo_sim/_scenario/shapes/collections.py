"""The shapes of lists, mappings and unions."""

import re
from typing import Any

import attrs

from dpmimo_sim._domain.antennas.ports import Ports, to_ports
from dpmimo_sim._domain.errors import InputError, collect
from dpmimo_sim._scenario.quantities import expand_list, range_parts, show
from dpmimo_sim._scenario.shapes.base import Context, Schema, Shape, raise_any, read_each
from dpmimo_sim._scenario.shapes.scalars import NUMERIC_TEXT, Choice, Number

# Narrower than for V and H, since the names of antennas such as "panel 1" end in these letters.
_CIRCULAR_PORTS = re.compile(r"\d\S*[LR](HCP)?( \d\S*[LR](HCP)?)+", re.IGNORECASE)


@attrs.frozen
class Series(Shape):
    """A tuple. One value stands for a list of one, and numbers may come as ranges."""

    item: Shape

    def read(self, value: Any, context: Context) -> tuple[Any, ...]:
        if isinstance(self.item, Number):
            items = expand_list(value)
        else:
            items = value if isinstance(value, list) else [value]
        errors: list[InputError] = []
        values = read_each(((i, self.item, item) for i, item in enumerate(items)), context, errors)
        if not isinstance(value, list) and errors:
            # The positions of a range, or of a lone value, are not in the file.
            errors = errors[:1] if len(items) > 1 else errors
            for error in errors:
                error.key = error.key[1:]
        raise_any(errors)
        return tuple(values.values())

    def fit(self, value: Any) -> int:
        if isinstance(value, list):
            nested = bool(value) and isinstance(value[0], list)
            return 3 if nested == isinstance(self.item, Series) else 2
        if isinstance(self.item, Number) and range_parts(value):
            return 3
        return min(self.item.fit(value), 1)

    def schema(self, context: Context) -> Schema:
        item = self.item.schema(context)
        forms = [{"type": "array", "items": item}, item]
        if isinstance(self.item, Number):
            number = {"anyOf": [{"type": "number"}, NUMERIC_TEXT]}
            forms.append(
                {
                    "type": "object",
                    "properties": dict.fromkeys(("start", "stop", "step"), number),
                    "required": ["start", "stop"],
                    "additionalProperties": False,
                }
            )
        return {"anyOf": forms}

    def describe(self) -> str:
        if isinstance(self.item, Series):
            return "matrix"
        return "list" if "number" in (item := self.item.describe()) else f"list of {item}"


@attrs.frozen
class PortList(Shape):
    """Ports: a list of labels, or a pattern."""

    labels: Shape
    pattern: Shape

    def read(self, value: Any, context: Context) -> Ports:
        if isinstance(value, dict):
            return to_ports(self.pattern.read(value, context).ports())
        for label in value if isinstance(value, list) else [value]:
            if isinstance(label, str) and len(label.replace(",", " ").split()) > 1:
                words = label.replace(",", " ").split()
                linear = words[0][-1] in "VHvh" or words[0].endswith(("+45", "-45"))
                if linear or _CIRCULAR_PORTS.fullmatch(" ".join(words)):
                    raise InputError(f"{show(label)} is several ports; write [{', '.join(words)}]")
        return to_ports(self.labels.read(value, context))

    def fit(self, value: Any) -> int:
        return max(self.labels.fit(value), self.pattern.fit(value))

    def schema(self, context: Context) -> Schema:
        return {"anyOf": [self.labels.schema(context), self.pattern.schema(context)]}

    def describe(self) -> str:
        return "ports"


@attrs.frozen
class Table(Shape):
    """A dict."""

    key: Shape
    item: Shape

    def read(self, value: Any, context: Context) -> dict[Any, Any]:
        if not isinstance(value, dict):
            raise InputError(f"expected `name: value` pairs, not {show(value)}")
        errors: list[InputError] = []
        table = {}
        for name, item in value.items():
            with collect(errors, name):
                key = self.key.read(name, context)
                if key in table:
                    raise InputError(f'"{key}" is given twice')
                table[key] = self.item.read(item, context)
        raise_any(errors)
        return table

    def fit(self, value: Any) -> int:
        if not isinstance(value, dict):
            return 0
        return max((self.key.fit(name) for name in value), default=1) or 1

    def schema(self, context: Context) -> Schema:
        return {
            "type": "object",
            "propertyNames": self.key.schema(context),
            "additionalProperties": self.item.schema(context),
        }

    def describe(self) -> str:
        return f"{{{self.key.describe()}: …}}"


@attrs.frozen
class Either(Shape):
    """A union: read as the members that the value's form fits best."""

    members: tuple[Shape, ...]

    def read(self, value: Any, context: Context) -> Any:
        best = self.fit(value)
        if best == 0 and sum(bool(member.describe()) for member in self.members) > 1:
            raise InputError(f"expected {self.describe()}, not {show(value)}")
        errors: list[InputError] = []
        for member in self.members:
            if member.fit(value) == best and (best or member.describe()):
                try:
                    return member.read(value, context)
                except InputError as error:
                    errors.append(error)
        words = [member.describe() for member in self.members if isinstance(member, Choice)]
        if words and str(errors[0]).startswith("expected a"):
            raise InputError(f"expected {self.describe()}, not {show(value)}")
        raise errors[0]

    def fit(self, value: Any) -> int:
        return max(member.fit(value) for member in self.members)

    def schema(self, context: Context) -> Schema:
        return {"anyOf": [member.schema(context) for member in self.members]}

    def describe(self) -> str:
        kinds = dict.fromkeys(member.describe() for member in self.members)
        return " or ".join(filter(None, kinds))
