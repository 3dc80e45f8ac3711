"""A small matrix from a .npy file."""

from pathlib import Path

import numpy as np

from dpmimo_sim._domain.errors import InputError
from dpmimo_sim._maths.arrays import Complex


def read_matrix(path: Path) -> Complex:
    """The two-dimensional numeric array in the file, mapped so that its size can be checked first."""
    try:
        matrix = np.lib.format.open_memmap(path, mode="r")
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path} as a .npy file: {error}") from error
    if matrix.ndim != 2 or matrix.dtype.kind not in "iufc":
        raise InputError(f"{path} holds {matrix.dtype} of shape {matrix.shape}, not a matrix")
    return matrix
