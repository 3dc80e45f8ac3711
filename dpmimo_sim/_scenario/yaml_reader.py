"""YAML as dicts, lists and text, with the line of every key.

PyYAML only parses here. Its guesses at types misread this field's notation (`2.53e9` as text,
`-10:2:30` as a number in base 60, `off` as false), so every scalar but null stays text until the
option that receives it says what it is.
"""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import attrs
import yaml

from dpmimo_sim._domain import limits
from dpmimo_sim._domain.errors import InputError, Key

_NULLS = ("", "~", "null", "Null", "NULL")
_HARMLESS_TAGS = {None, "!"} | {
    f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "seq", "map")
}
_WHOLE = re.compile(r"[-+−]?[0-9]+")
_DECIMALS = re.compile(r"[0-9]+([eE][-+]?[0-9]+)?( *[A-Za-z/%°]+)?")


@attrs.define
class Document:
    """Parsed YAML. `mistakes` did not stop the parsing, and already name their file and line."""

    data: Any = None
    lines: dict[Key, int] = attrs.Factory(dict)
    mistakes: list[InputError] = attrs.Factory(list)


def parse_yaml(text: str, origin: str) -> Document:
    """Parse one document; `origin` is the file name to put in messages."""
    for number, line in enumerate(text.splitlines(), 1):
        indent = line[: len(line) - len(line.lstrip())]
        if indent.strip(" ") and line.strip() and not line.lstrip().startswith("#"):
            what = "a tab" if "\t" in indent else "a non-breaking space"
            raise InputError(f"{origin}:{number}: the line is indented with {what}; use spaces")
    # Spaces after a value, and lines of nothing else, mean nothing whichever kind they are.
    text = "\n".join(line.rstrip() for line in text.lstrip("\ufeff").splitlines())
    text = re.sub(r"(?m)(^|:|^ *-)[ \t\xa0]*[\t\xa0][ \t\xa0]*|\t+(?=#)", r"\1 ", text)
    try:
        return _Builder(yaml.parse(text, Loader=yaml.SafeLoader), origin).document()
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        where = f"{origin}:{mark.line + 1}" if mark else origin
        raise InputError(f"{where}: {_explain(error)}") from error
    except yaml.reader.ReaderError as error:
        number = text.count("\n", 0, error.position) + 1
        raise InputError(
            f"{origin}:{number}: the control character {error.character:#x} is not allowed; "
            "remove it"
        ) from error
    except (ValueError, OverflowError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"{origin}: not valid YAML: {error}") from error


def _explain(error: yaml.MarkedYAMLError) -> str:
    problem = error.problem or "not valid YAML"
    if "escape" in problem:
        return f"{problem}; put a path with backslashes in single quotes, or in none"
    if "'\\t'" in problem:
        return "a tab is not allowed here; use spaces"
    if "'`'" in problem:
        return "a backtick cannot start a value; if this is a Markdown fence, remove the line"
    opened = ""
    if error.context and error.context_mark:
        opened = f" ({error.context} that starts on line {error.context_mark.line + 1})"
    return f"not valid YAML: {problem}{opened}; check the indentation, brackets and quotes"


class _Builder:
    def __init__(self, events: Iterator[Any], origin: str) -> None:
        self._events = events
        self._origin = origin
        self._result = Document()
        self._anchors: dict[str, tuple[Any, int, int]] = {}
        self._count = 0
        self._deepest = 0

    def document(self) -> Document:
        for event in self._events:
            if not isinstance(event, yaml.DocumentStartEvent):
                continue
            data = self._value(next(self._events), ())
            if data is not None and self._result.data is not None:
                raise self._error(event, "a second document starts here; keep one to a file")
            if data is not None:
                self._result.data = data
        return self._result

    def _error(self, event: Any, message: str) -> InputError:
        return InputError(f"{self._origin}:{_line_of(event)}: {message}")

    def _value(self, event: Any, key: Key) -> Any:
        self._result.lines.setdefault(key, _line_of(event))
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise self._error(event, f'no complete anchor "&{event.anchor}" stands before this')
            value, size, height = self._anchors[event.anchor]
            self._grow(event, size, len(key) + height)
            return value
        if event.tag not in _HARMLESS_TAGS:
            raise self._error(event, f'the tag "{event.tag}" is not supported; remove it')
        count_before, deepest_before, self._deepest = self._count, self._deepest, 0
        self._grow(event, 1, len(key))
        if isinstance(event, yaml.ScalarEvent):
            value = None if event.style is None and event.value in _NULLS else event.value
        elif isinstance(event, yaml.SequenceStartEvent):
            value = self._sequence(event, key)
        else:
            value = self._mapping(key)
        if event.anchor:
            size, height = self._count - count_before, self._deepest - len(key)
            self._anchors[event.anchor] = (value, size, height)
        self._deepest = max(self._deepest, deepest_before)
        return value

    def _grow(self, event: Any, size: int, depth: int) -> None:
        self._count += size
        self._deepest = max(self._deepest, depth)
        if depth > limits.NESTING:
            raise self._error(event, f"nested deeper than the limit of {limits.NESTING} levels")
        if self._count > limits.SCENARIO_VALUES:
            raise self._error(
                event, f"more than {limits.SCENARIO_VALUES} values once aliases are expanded"
            )

    def _sequence(self, start: Any, key: Key) -> list[Any]:
        items: list[Any] = []
        events: list[Any] = []
        while not isinstance(event := next(self._events), yaml.SequenceEndEvent):
            events.append(event)
            items.append(self._value(event, (*key, len(items))))
        if start.flow_style:
            # [0,5,10] is three numbers, but [0,5, 1,5] and [0,05] can only be decimal commas.
            pairs = list(pairwise(events))
            spaced = any(b.start_mark.index - a.end_mark.index > 1 for a, b in pairs)
            for first, second in pairs:
                if _split_by_comma(first, second) and (spaced or re.match("0[0-9]", second.value)):
                    self._decimal_comma(first, second)
                    break
        return items

    def _mapping(self, key: Key) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        previous = None
        while not isinstance(name := next(self._events), yaml.MappingEndEvent):
            if not isinstance(name, yaml.ScalarEvent):
                raise self._error(name, "a key must be plain text")
            inner = (*key, name.value)
            first_line = self._result.lines.setdefault(inner, _line_of(name))
            event = next(self._events)
            value = self._value(event, inner)
            if value is None and _split_by_comma(previous, name):
                self._decimal_comma(previous, name)
            elif name.value == "<<" and name.style is None:
                for source in reversed(value if isinstance(value, list) else [value]):
                    if not isinstance(source, dict):
                        raise self._error(name, "`<<` merges mappings only")
                    merged.update(source)
            elif name.value in mapping:
                message = f'the key "{name.value}" is repeated; it is already on line {first_line}'
                self._result.mistakes.append(self._error(name, message))
            else:
                mapping[name.value] = value
            previous = event
        return merged | mapping

    def _decimal_comma(self, first: Any, second: Any) -> None:
        a, b = first.value, second.value
        message = (
            f'"{a},{b}" looks like a decimal comma; write {a}.{b}, or "{a}, {b}" for two values'
        )
        self._result.mistakes.append(self._error(first, message))


def _line_of(event: Any) -> int:
    return int(event.start_mark.line) + 1


def _split_by_comma(first: Any, second: Any) -> bool:
    """Whether two neighbours read as one number with a decimal comma."""
    return (
        isinstance(first, yaml.ScalarEvent)
        and isinstance(second, yaml.ScalarEvent)
        and first.end_mark is not None
        and second.start_mark is not None
        and second.start_mark.index - first.end_mark.index == 1
        and bool(_WHOLE.fullmatch(first.value) and _DECIMALS.fullmatch(second.value))
    )
