"""A small matrix from a file."""

from pathlib import Path

from dpmimo_sim._domain.errors import InputError
from dpmimo_sim._files.formats.detect import open_file, reading
from dpmimo_sim._files.stored_array import Array
from dpmimo_sim._maths.arrays import Complex


def read_square_matrix(path: Path, size: int) -> Complex:
    """The file's only array, which must be size × size."""
    file = open_file(path)
    try:
        array = file.find(None)
        if not isinstance(array, Array) or array.shape != (size, size):
            raise InputError(f"{path.name} must hold one {size}×{size} matrix")
        with reading(path):
            return array.whole()
    finally:
        file.close()
