"""Distances along the route from positions in a file."""

import numpy as np

from dpmimo_sim._domain.errors import InputError
from dpmimo_sim._files.channel_file import ChannelFile
from dpmimo_sim._files.formats.detect import reading
from dpmimo_sim._files.stored_array import Array
from dpmimo_sim._maths.arrays import Real


def read_positions(file: ChannelFile, variable: str) -> Real:
    """[position, coordinate], with one coordinate where the file holds distances."""
    with reading(file.path):
        array = file.find(variable)
    if not isinstance(array, Array) or array.is_complex:
        raise InputError(f'"{variable}" is not an array of real numbers')
    shape = tuple(length for length in array.shape if length > 1)
    narrow = [length <= 3 for length in shape]
    if len(shape) > 2 or (len(shape) == 2 and sum(narrow) != 1):
        raise InputError(
            f'"{variable}" has shape {array.shape}; positions are a list of distances, or more '
            "than three points of two or three coordinates, in metres"
        )
    with reading(file.path):
        values = np.asarray(array.whole(), float)
    if not np.isfinite(values).all():
        raise InputError(f'"{variable}" holds NaN or infinity')
    if len(shape) < 2:
        return values.reshape(-1, 1)
    return values.reshape(shape).T if narrow[0] else values.reshape(shape)


def distances_along(positions: Real) -> Real:
    """Distances as they are, or the length of the path through points."""
    if positions.shape[1] == 1:
        return positions[:, 0]
    steps = np.linalg.norm(np.diff(positions, axis=0), axis=1)
    return np.concatenate([[0], np.cumsum(steps)])
