"""A plain table of fields, with one row a direction."""

import csv
import re
from collections.abc import Iterator

import numpy as np

from dpmimo_sim._domain.errors import InputError
from dpmimo_sim._files.patterns.content import PatternFile, field_grid, nearest, single
from dpmimo_sim._files.patterns.text import is_usable
from dpmimo_sim._maths.arrays import Complex, Real

_ANGLES = (("theta_deg", "phi_deg"), ("elevation_deg", "azimuth_deg"))
_FIELDS = (
    ("e_theta_re", "e_theta_im", "e_phi_re", "e_phi_im"),
    ("e_theta_db", "e_theta_phase_deg", "e_phi_db", "e_phi_phase_deg"),
)
_OPTIONAL = ("port", "frequency_hz")
_SEPARATORS = ",;\t| "
_HEADER_WITHIN = 100
_NUMBER = re.compile(r"[-+]?(([0-9]+\.?[0-9]*|\.[0-9]+)(e[-+]?[0-9]+)?|inf)", re.IGNORECASE)


def read_table(text: str, carrier_hz: float) -> PatternFile:
    """Columns are found by name, below any title. Ports come in the order of their first rows."""
    lines = text.split("\n")
    start, separator, places = _header(lines)
    rows = list(_rows(lines, start, separator, places))
    if not rows:
        raise InputError("there are no rows below the header")
    commas = separator != "," and not any(
        "." in cell for _, cells in rows for name, cell in cells.items() if name != "port"
    )
    columns = {name: _column(rows, name, commas) for name in places if name != "port"}
    wanted, frequency_hz = np.ones(len(rows), bool), None
    if (frequencies := columns.get("frequency_hz")) is not None:
        frequency_hz = float(frequencies[nearest(frequencies, carrier_hz)])
        wanted = frequencies == frequency_hz
    if "theta_deg" in columns:
        theta, phi = columns["theta_deg"], columns["phi_deg"]
    else:
        theta, phi = 90 - columns["elevation_deg"], columns["azimuth_deg"]
    fields = np.array([_field(columns, "e_theta"), _field(columns, "e_phi")])
    labels = np.array([cells.get("port", "") for _, cells in rows])
    warnings: list[str] = []
    ports = tuple(
        single(field_grid(theta[own], phi[own], fields[:, own], warnings))
        for own in (wanted & (labels == label) for label in dict.fromkeys(labels[wanted]))
    )
    return PatternFile(ports, frequency_hz, False, tuple(warnings))


def _field(columns: dict[str, Real], name: str) -> Complex:
    if f"{name}_re" in columns:
        return np.asarray(columns[f"{name}_re"] + 1j * columns[f"{name}_im"])
    phases = np.radians(columns[f"{name}_phase_deg"])
    return np.asarray(10 ** (columns[f"{name}_db"] / 20) * np.exp(1j * phases))


def _cells(line: str, separator: str) -> list[str]:
    if separator == " ":
        return line.split()
    try:
        return [
            c.strip() for c in next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        ]
    except csv.Error:
        return [line]


def _plain(name: str) -> str:
    """`Theta [deg]`, `theta_deg` and `theta` are one name."""
    return re.sub("[^a-z0-9]", "", name.lower()).removesuffix("deg")


def _header(lines: list[str]) -> tuple[int, str, dict[str, int]]:
    """The number of its line, the separator, and the place of each column that is read."""
    for number, line in enumerate(lines[:_HEADER_WITHIN], 1):
        for separator in _SEPARATORS:
            names = [_plain(cell) for cell in _cells(line.lstrip("#% "), separator)]
            angles, fields = (
                next((group for group in groups if set(map(_plain, group)) <= set(names)), ())
                for groups in (_ANGLES, _FIELDS)
            )
            if not (angles and fields):
                continue
            read = [name for name in (*angles, *fields, *_OPTIONAL) if _plain(name) in names]
            if twice := [name for name in read if names.count(_plain(name)) > 1]:
                raise InputError(f"line {number}: the column {twice[0]} comes twice")
            return number, separator, {name: names.index(_plain(name)) for name in read}
    angles_text, fields_text = (" or ".join(map(", ".join, g)) for g in (_ANGLES, _FIELDS))
    raise InputError(
        f"no header found. A table needs the columns {angles_text}; and {fields_text}. Other "
        "formats are told by their ending: .qdant, .ffd or .ffs"
    )


def _rows(
    lines: list[str], header: int, separator: str, places: dict[str, int]
) -> Iterator[tuple[int, dict[str, str]]]:
    width = len(_cells(lines[header - 1].lstrip("#% "), separator))
    for number, line in enumerate(lines[header:], header + 1):
        if line.lstrip().startswith(("#", "%")) or not any(cells := _cells(line, separator)):
            continue
        if len(cells) <= max(places.values()) or any(cells[width:]):
            raise InputError(
                f"line {number} has {len(cells)} cells, and the header has {width}; start a "
                "remark with #, and write decimals with a point"
            )
        yield number, {name: cells[place] for name, place in places.items()}


def _column(rows: list[tuple[int, dict[str, str]]], name: str, decimal_commas: bool) -> Real:
    texts = (cells[name].replace(",", ".") if decimal_commas else cells[name] for _, cells in rows)
    values = np.array([float(text) if _NUMBER.fullmatch(text) else np.nan for text in texts])
    if not (usable := is_usable(values, name.endswith("_db"))).all():
        line, cells = rows[usable.argmin()]
        raise InputError(
            f"line {line}: {name} is {cells[name][:40]!r}; write a finite number, such as -0.25"
        )
    return values
