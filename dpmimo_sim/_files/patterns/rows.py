"""The rows below a table's header, as arrays."""

import csv
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import islice

import attrs
import numpy as np

from dpmimo_sim._domain.errors import InputError
from dpmimo_sim._files.patterns.text import is_usable
from dpmimo_sim._maths.arrays import Real

SEPARATORS = ",;\t| "
LABEL = "port"
"""The one column that holds names. They are numbered in the order of their first rows."""

_HEADER_WITHIN = 100
_ROWS_AT_ONCE = 10_000
_RULE = re.compile(r"\s*-{8,}\s*")


@attrs.frozen
class Header:
    """The number of its line, how many cells it has, and the place of each column to read.

    With `whole_rows`, a row must also have the cells that are not read.
    """

    line: int
    separator: str
    width: int
    places: Mapping[str, int]
    whole_rows: bool = False


def lines_of(text: str) -> Iterator[tuple[int, str]]:
    """With their numbers, and without a copy of the whole text."""
    return enumerate((match[1] for match in re.finditer(r"(.*)\n?", text)), 1)


def first_lines(text: str) -> list[tuple[int, str]]:
    """Those among which a header is looked for."""
    return list(islice(lines_of(text), _HEADER_WITHIN))


def cells_of(line: str, separator: str) -> list[str]:
    """Without their quotes. Spaces around a cell may remain."""
    if separator == " ":
        return line.split()
    if '"' not in line:
        return line.split(separator)
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return [line]


def read_columns(text: str, header: Header, last_line: int | None = None) -> dict[str, Real]:
    """Each column of the header. One whose name ends in `_db` may hold -inf."""
    rows = _rows(islice(lines_of(text), header.line, last_line), header)
    parts: dict[str, list[Real]] = {name: [] for name in header.places}
    labels: dict[str, int] = {}
    marks: set[str] = set()
    while chunk := list(islice(rows, _ROWS_AT_ONCE)):
        lines = [line for line, _ in chunk]
        for name, place in header.places.items():
            cells = [row[place].strip() for _, row in chunk]
            if name == LABEL:
                parts[name].append(np.array([labels.setdefault(c, len(labels)) for c in cells]))
            else:
                parts[name].append(_numbers(name, cells, lines, header.separator != ",", marks))
    if not any(parts.values()):
        raise InputError("there are no rows below the header")
    return {name: np.concatenate(own) for name, own in parts.items()}


def _rows(lines: Iterator[tuple[int, str]], header: Header) -> Iterator[tuple[int, list[str]]]:
    width = header.width
    fewest = width if header.whole_rows else max(header.places.values()) + 1
    for number, line in lines:
        cells = cells_of(line, header.separator)
        if line.lstrip().startswith(("#", "%", "**")) or not "".join(cells).strip():
            continue
        if len(cells) < fewest or "".join(cells[width:]).strip():
            if _RULE.fullmatch(line):
                continue
            raise InputError(
                f"line {number} has {len(cells)} cells, and the header has {width}; start a "
                "remark with #, and write decimals with a point"
            )
        yield number, cells


def _numbers(
    name: str, cells: list[str], lines: Sequence[int], commas: bool, marks: set[str]
) -> Real:
    """`marks` collects the file's decimal marks, of which there can be only one."""
    joined = "".join(cells)
    marks |= {mark for mark in (".," if commas else ".") if mark in joined}
    if len(marks) > 1:
        raise InputError(
            f"lines {lines[0]} to {lines[-1]}: the numbers have both points and commas; write "
            "decimals with a point, and no separator of thousands"
        )
    texts = [cell.replace(",", ".") for cell in cells] if "," in marks else cells
    values = None
    if _is_plain(joined):
        with suppress(ValueError):
            values = np.array(texts, float)
    if values is None:
        values = np.array([_number(text) for text in texts])
    if not (usable := is_usable(values, name.endswith("_db"))).all():
        first = int(usable.argmin())
        raise InputError(
            f"line {lines[first]}: {name} is {cells[first][:40]!r}; write a finite number, such "
            "as -0.25"
        )
    return values


def _is_plain(text: str) -> bool:
    """Python also takes 1_0 and other scripts' digits for numbers."""
    return text.isascii() and "_" not in text


def _number(text: str) -> float:
    try:
        return float(text) if _is_plain(text) else np.nan
    except ValueError:
        return np.nan
