"""The CSV export of an HFSS far-field report."""

import math
import re

from dpmimo_sim._domain.errors import InputError
from dpmimo_sim._files.patterns.content import PatternFile
from dpmimo_sim._files.patterns.hfss import ISOTROPIC_VOLTS
from dpmimo_sim._files.patterns.rows import Header, cells_of, first_lines, read_columns
from dpmimo_sim._files.patterns.table import patterns_of

_TITLE = re.compile(r"(?:(\w+)\()?(\w+)\)?\s*\[([^\]]*)\](?:\s*-.*)?")
_FREQUENCY = re.compile(r"\bFreq='(\d+\.?\d*)([kMGT]?Hz)'")
_HERTZ = {"Hz": 1.0, "kHz": 1e3, "MHz": 1e6, "GHz": 1e9, "THz": 1e12}
_DEGREES = {"deg": 1.0, "rad": 180 / math.pi}
_VOLTS = {
    f"{prefix}V": size / ISOTROPIC_VOLTS
    for prefix, size in {"k": 1e3, "": 1.0, "m": 1e-3, "u": 1e-6, "n": 1e-9, "p": 1e-12}.items()
}
_PARTS = {"re": ("re", _VOLTS), "im": ("im", _VOLTS), "mag": ("abs", _VOLTS)} | {
    f"{angle}_{unit}": ("phase_deg", _DEGREES | {"": size})
    for angle in ("ang", "cang")
    for unit, size in _DEGREES.items()
}
_COLUMNS = {
    ("", "theta"): ("theta_deg", _DEGREES),
    ("", "phi"): ("phi_deg", _DEGREES),
    ("", "freq"): ("frequency_hz", _HERTZ),
} | {
    (function, f"re{axis}"): (f"e_{axis}_{part}", units)
    for axis in ("theta", "phi")
    for function, (part, units) in _PARTS.items()
}
"""Our name for each of HFSS's, and the size of each of its units."""


def read_hfss_report(text: str, carrier_hz: float) -> PatternFile | None:
    """None for another format. The fields are r·E, taken to be for 1 W."""
    for number, line in first_lines(text):
        if "(retheta)" in line.lower() or "(rephi)" in line.lower():
            header, sizes = _header(number, line)
            columns = {name: v * sizes[name] for name, v in read_columns(text, header).items()}
            if "frequency_hz" not in columns and (stated := _FREQUENCY.search(line)):
                columns["frequency_hz"] = (
                    0 * columns["phi_deg"] + float(stated[1]) * _HERTZ[stated[2]]
                )
            return patterns_of(columns, carrier_hz)
    return None


def _header(number: int, line: str) -> tuple[Header, dict[str, float]]:
    separator = max(",;\t", key=line.count)
    cells = cells_of(line, separator)
    found: dict[str, tuple[int, float]] = {}
    for place, cell in enumerate(cells):
        title = _TITLE.fullmatch(cell.strip())
        if not title or (key := ((title[1] or "").lower(), title[2].lower())) not in _COLUMNS:
            continue
        name, units = _COLUMNS[key]
        if name in found:
            raise InputError(
                f'line {number}: "{cell[:40]}" is a second column of its kind; export without '
                "separate columns for curves, so that each row is one direction"
            )
        sizes = {unit.lower(): size for unit, size in units.items()}
        if title[3].lower() not in sizes:
            raise InputError(
                f'line {number}: "{cell[:40]}" must be in {" or ".join(filter(None, units))}'
            )
        found[name] = place, sizes[title[3].lower()]
    needed = ["theta_deg", "phi_deg", *["frequency_hz"] * ("frequency_hz" in found)]
    for field in ("e_theta", "e_phi"):
        parts = [f"{field}_re", f"{field}_im"]
        needed += parts if found.keys() >= {*parts} else [f"{field}_abs", f"{field}_phase_deg"]
    if not found.keys() >= {*needed}:
        raise InputError(
            f"line {number}: an HFSS report needs the columns Theta and Phi, and re and im, or "
            "mag and ang_deg, of rETheta and rEPhi, each with its unit"
        )
    places = {name: found[name][0] for name in needed}
    return Header(number, separator, len(cells), places, whole_rows=True), {
        n: found[n][1] for n in needed
    }
