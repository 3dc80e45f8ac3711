"""Antenna patterns from the files of field solvers, chambers and QuaDRiGa."""

from pathlib import Path

from dpmimo_sim._domain.errors import InputError
from dpmimo_sim._files.patterns.content import PatternFile
from dpmimo_sim._files.patterns.cst import read_ffs
from dpmimo_sim._files.patterns.hfss import read_ffd
from dpmimo_sim._files.patterns.qdant import read_qdant
from dpmimo_sim._files.patterns.table import read_table
from dpmimo_sim._files.patterns.text import text_of

__all__ = ["PatternFile", "read_patterns"]

_READERS = {".qdant": read_qdant, ".xml": read_qdant, ".ffd": read_ffd, ".ffs": read_ffs}


def read_patterns(path: Path, carrier_hz: float) -> PatternFile:
    """The ports of a file, at its frequency that is nearest to the carrier."""
    text = text_of(path)
    try:
        found = _READERS.get(path.suffix.lower(), read_table)(text, carrier_hz)
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from error
    for number, port in enumerate(found.ports, 1):
        if not any(grid.values.any() for grid in port.grids):
            raise InputError(f"{path.name}: the field of port {number} is zero everywhere")
    return found
