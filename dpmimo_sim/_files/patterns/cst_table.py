"""CST's export of a far-field plot as ASCII."""

import re

import attrs
import numpy as np

from dpmimo_sim._domain.errors import InputError
from dpmimo_sim._files.patterns.content import PatternFile
from dpmimo_sim._files.patterns.rows import Header, first_lines, read_columns
from dpmimo_sim._files.patterns.table import patterns_of

_COLUMN = re.compile(r"([^\[\]]+)\[([^\[\]]*)\]")
_NAMES = {
    "theta": "theta_deg",
    "phi": "phi_deg",
    "abs(theta)": "e_theta",
    "phase(theta)": "e_theta_phase_deg",
    "abs(phi)": "e_phi",
    "phase(phi)": "e_phi_phase_deg",
}
_GAINS = {"abs(dir.)", "abs(gain)", "abs(grlz)"}
_GAIN_UNITS = {"dbi": "db", "db": "db", "": "power"}
_FIELD_UNITS = {"v/m": "abs", "v": "abs", "dbv/m": "db", "db(v/m)": "db", "dbv": "db"}


def read_cst_table(text: str, carrier_hz: float) -> PatternFile | None:
    """None for another format. Gains stand as they are; fields are scaled to lose no power.

    A field's strength depends on a distance and a power that the file does not give.
    """
    for number, line in first_lines(text):
        titles = _COLUMN.findall(re.sub(r"\s", "", line.lower()))
        if titles and titles[0][0] in ("theta", "phi") and "abs(" in line.lower():
            return _read(text, number, titles, carrier_hz)
    return None


def _read(text: str, line: int, titles: list[tuple[str, str]], carrier_hz: float) -> PatternFile:
    names, units = [name for name, _ in titles], dict(titles)
    if any(names.count(name) != 1 for name in _NAMES):
        raise InputError(
            f"line {line}: a CST far field needs Theta, Phi, and Abs and Phase of both, once "
            "each; export it in the spherical coordinate system with linear polarization"
        )
    is_gain = not _GAINS.isdisjoint(names)
    places = {}
    for name, ours in _NAMES.items():
        known = _GAIN_UNITS if is_gain else _FIELD_UNITS
        forms = {"deg.": "", "deg": ""} if ours.endswith("_deg") else known
        if units[name] not in forms:
            raise InputError(
                f"line {line}: {name} is in [{units[name]}]; export the directivity, gain or "
                "E-field, with angles in degrees"
            )
        places[f"{ours}_{forms[units[name]]}".rstrip("_")] = names.index(name)
    columns = read_columns(text, Header(line, " ", len(names), places, whole_rows=True))
    for name in [name for name in columns if name.endswith("_power")]:
        gains = columns.pop(name)
        columns[name.replace("_power", "_abs")] = np.copysign(abs(gains) ** 0.5, gains)
    found = patterns_of(columns, carrier_hz, states_gain=True)
    if is_gain:
        return found
    (port,) = found.ports
    return attrs.evolve(found, ports=(port.scaled((port.mean_gain() or 1) ** -0.5),))
