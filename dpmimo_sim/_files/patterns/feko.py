"""FEKO's far fields, .ffe."""

import re

import attrs
import numpy as np

from dpmimo_sim._domain.errors import InputError
from dpmimo_sim._files.patterns.content import PatternFile, nearest
from dpmimo_sim._files.patterns.rows import Header, lines_of, read_columns
from dpmimo_sim._files.patterns.table import patterns_of
from dpmimo_sim._files.patterns.text import numbers_in
from dpmimo_sim._maths.arrays import Real
from dpmimo_sim._maths.propagation.directions import frame_of
from dpmimo_sim._maths.propagation.patterns import Pattern
from dpmimo_sim._maths.propagation.rays import LIGHT_M_S

_NAMES = {
    "Theta": "theta_deg",
    "Phi": "phi_deg",
    "Re(Etheta)": "e_theta_re",
    "Im(Etheta)": "e_theta_im",
    "Re(Ephi)": "e_phi_re",
    "Im(Ephi)": "e_phi_im",
}
_TOTAL = re.compile(r"(.*Gain|Directivity)\(Total\)")


@attrs.define
class _Solution:
    """The keys of one solution, the titles of its columns, and the lines of those and its end."""

    keys: dict[str, str]
    titles: list[str]
    line: int
    last_line: int | None = None

    def numbers(self, key: str, count: int = 1, default: str | None = None) -> Real:
        if (text := self.keys.get(key.lower(), default)) is None:
            raise InputError(f"the header above line {self.line} has no {key}")
        return numbers_in(text.strip("()"), key, count)


def read_ffe(text: str, carrier_hz: float) -> PatternFile:
    """Each solution at the nearest frequency is a port, scaled to the total gain that it states."""
    if not (blocks := _blocks(text)):
        raise InputError('no header found; a FEKO far field has the columns "Theta" "Phi" and more')
    frequencies = [float(block.numbers("Frequency")[0]) for block in blocks]
    frequency_hz = frequencies[nearest(frequencies, carrier_hz)]
    warnings: list[str] = []
    ports = tuple(
        _port(text, block, frequency_hz, warnings)
        for block, own in zip(blocks, frequencies, strict=True)
        if own == frequency_hz
    )
    return PatternFile(ports, frequency_hz, True, tuple(warnings))


def _blocks(text: str) -> list[_Solution]:
    blocks: list[_Solution] = []
    keys: dict[str, str] = {}
    for number, line in lines_of(text):
        if not (line := line.strip()).startswith("#"):
            continue
        if line[1:].lstrip().startswith('"'):
            # Further lines of titles follow the first at once, and hold units.
            if blocks and blocks[-1].line == number - 1:
                continue
            if blocks:
                blocks[-1].last_line = number
            blocks.append(_Solution(keys, re.findall('"([^"]*)"', line), number))
            keys = {}
        else:
            key, _, value = line.lstrip("#").partition(":")
            keys[key.strip().lower()] = value.strip()
    return blocks


def _port(text: str, block: _Solution, frequency_hz: float, warnings: list[str]) -> Pattern:
    titles = block.titles
    totals = [place for place, title in enumerate(titles) if _TOTAL.fullmatch(title)]
    if not totals or any(titles.count(name) != 1 for name in _NAMES):
        raise InputError(
            f"line {block.line}: a pattern needs the columns {', '.join(_NAMES)} and Gain(Total) "
            "or Directivity(Total); export an antenna's far field in spherical coordinates"
        )
    places = {ours: titles.index(name) for name, ours in _NAMES.items()} | {"total_db": totals[0]}
    header = Header(block.line, " ", len(titles), places, whole_rows=True)
    columns = read_columns(text, header, block.last_line)
    gains_db = columns.pop("total_db")
    stated = block.numbers("No. of Theta Samples")[0] * block.numbers("No. of Phi Samples")[0]
    if stated != len(gains_db):
        raise InputError(
            f"the header above line {block.line} announces {stated:g} directions, and there are "
            f"{len(gains_db)}; export or copy it again"
        )
    peak = gains_db.argmax()
    strength = sum(values[peak] ** 2 for name, values in columns.items() if name.startswith("e_"))
    found = patterns_of(columns, frequency_hz)
    warnings += found.warnings
    port = found.ports[0].scaled((10 ** (gains_db[peak] / 10) / (strength or 1)) ** 0.5)
    u, v = block.numbers("U-Vector", 3, "1 0 0"), block.numbers("V-Vector", 3, "0 1 0")
    if not np.cross(u, v).any():
        raise InputError("its U-Vector and V-Vector are parallel, or zero")
    port = port._replace(frame=frame_of(u, np.cross(u, v)))
    return port.moved(block.numbers("Origin", 3, "0 0 0") * frequency_hz / LIGHT_M_S)
