"""Antenna patterns from the files of field solvers, chambers and QuaDRiGa."""

import hashlib
from pathlib import Path

from dpmimo_sim._domain.errors import InputError
from dpmimo_sim._files.patterns.content import PatternFile
from dpmimo_sim._files.patterns.cst import read_ffs
from dpmimo_sim._files.patterns.cst_table import read_cst_table
from dpmimo_sim._files.patterns.feko import read_ffe
from dpmimo_sim._files.patterns.hfss import read_ffd
from dpmimo_sim._files.patterns.hfss_report import read_hfss_report
from dpmimo_sim._files.patterns.qdant import read_qdant
from dpmimo_sim._files.patterns.table import NEEDED_COLUMNS, read_table
from dpmimo_sim._files.patterns.text import text_of

__all__ = ["PatternFile", "read_patterns"]

_READERS = {
    ".qdant": read_qdant,
    ".xml": read_qdant,
    ".ffd": read_ffd,
    ".ffs": read_ffs,
    ".ffe": read_ffe,
}
_MOST_REMEMBERED = 256
_remembered: dict[tuple[bytes, str, float], PatternFile] = {}
"""By content, since every job opens the channel anew and a file may change between two runs."""


def read_patterns(path: Path, carrier_hz: float) -> PatternFile:
    """The ports of a file, at its frequency that is nearest to the carrier."""
    text = text_of(path)
    key = (hashlib.sha256(text.encode()).digest(), path.suffix.lower(), carrier_hz)
    if (found := _remembered.get(key)) is None:
        if len(_remembered) >= _MOST_REMEMBERED:
            _remembered.clear()
        found = _remembered[key] = _parse(path, text, carrier_hz)
    return found


def _parse(path: Path, text: str, carrier_hz: float) -> PatternFile:
    try:
        found = _READERS.get(path.suffix.lower(), _read_any_table)(text, carrier_hz)
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from error
    for number, port in enumerate(found.ports, 1):
        if not any(grid.values.any() for grid in port.grids):
            raise InputError(f"{path.name}: the field of port {number} is zero everywhere")
    return found


def _read_any_table(text: str, carrier_hz: float) -> PatternFile:
    """Our own header comes first, since a title above it may quote a solver's."""
    for read in (read_table, read_cst_table, read_hfss_report):
        if found := read(text, carrier_hz):
            return found
    raise InputError(
        f"no header found. A table needs the columns {NEEDED_COLUMNS}. Also read are CST's ASCII "
        "far fields, HFSS's reports of rETheta and rEPhi, and files that end in .qdant, .ffd, .ffs "
        "or .ffe"
    )
