"""A plain table of fields, with one row a direction."""

import re

import numpy as np

from dpmimo_sim._domain.errors import InputError
from dpmimo_sim._files.patterns.content import PatternFile, field_grid, nearest, single
from dpmimo_sim._files.patterns.rows import (
    LABEL,
    SEPARATORS,
    Header,
    cells_of,
    first_lines,
    read_columns,
)
from dpmimo_sim._maths.arrays import Complex, Real

_ANGLES = (("theta_deg", "phi_deg"), ("elevation_deg", "azimuth_deg"))
_FIELDS = (
    ("e_theta_re", "e_theta_im", "e_phi_re", "e_phi_im"),
    ("e_theta_db", "e_theta_phase_deg", "e_phi_db", "e_phi_phase_deg"),
)
_OPTIONAL = (LABEL, "frequency_hz")
NEEDED_COLUMNS = "; and ".join(" or ".join(map(", ".join, group)) for group in (_ANGLES, _FIELDS))


def read_table(text: str, carrier_hz: float) -> PatternFile | None:
    """None for another format. Columns are found by name, below any title."""
    header = _header(text)
    return None if header is None else patterns_of(read_columns(text, header), carrier_hz)


def patterns_of(
    columns: dict[str, Real], carrier_hz: float, *, states_gain: bool = False
) -> PatternFile:
    """From columns under this table's names. A field may also be `_abs` with `_phase_deg`."""
    frequency_hz = None
    if (frequencies := columns.get("frequency_hz")) is not None:
        frequency_hz = float(frequencies[nearest(frequencies, carrier_hz)])
        wanted = frequencies == frequency_hz
        columns = {name: values[wanted] for name, values in columns.items()}
    if "theta_deg" in columns:
        theta, phi = columns["theta_deg"], columns["phi_deg"]
    else:
        theta, phi = 90 - columns["elevation_deg"], columns["azimuth_deg"]
    fields = np.array([_field(columns, "e_theta"), _field(columns, "e_phi")])
    labels = columns.get(LABEL, np.zeros(len(theta)))
    warnings: list[str] = []
    ports = tuple(
        single(field_grid(theta[own], phi[own], fields[:, own], warnings))
        for own in (labels == label for label in dict.fromkeys(labels.tolist()))
    )
    return PatternFile(ports, frequency_hz, states_gain, tuple(warnings))


def _field(columns: dict[str, Real], name: str) -> Complex:
    if f"{name}_re" in columns:
        return np.asarray(columns[f"{name}_re"] + 1j * columns[f"{name}_im"])
    in_db = f"{name}_db" in columns
    sizes = 10 ** (columns[f"{name}_db"] / 20) if in_db else columns[f"{name}_abs"]
    if (sizes < 0).any():
        raise InputError(f"a magnitude is {sizes.min():g}, but the header does not say dB")
    return np.asarray(sizes * np.exp(1j * np.radians(columns[f"{name}_phase_deg"])))


def _plain(name: str) -> str:
    """`Theta [deg]`, `theta_deg` and `theta` are one name."""
    return re.sub("[^a-z0-9]", "", name.lower()).removesuffix("deg")


def _header(text: str) -> Header | None:
    for number, line in first_lines(text):
        for separator in SEPARATORS:
            names = [_plain(cell) for cell in cells_of(line.lstrip("#% "), separator)]
            angles, fields = (
                next((group for group in groups if set(map(_plain, group)) <= set(names)), ())
                for groups in (_ANGLES, _FIELDS)
            )
            if not (angles and fields):
                continue
            read = [name for name in (*angles, *fields, *_OPTIONAL) if _plain(name) in names]
            if twice := [name for name in read if names.count(_plain(name)) > 1]:
                raise InputError(f"line {number}: the column {twice[0]} comes twice")
            places = {name: names.index(_plain(name)) for name in read}
            return Header(number, separator, len(names), places)
    return None
