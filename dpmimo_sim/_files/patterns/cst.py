"""CST's farfield source, .ffs."""

import re

import numpy as np

from dpmimo_sim._domain.errors import InputError
from dpmimo_sim._files.patterns.content import PatternFile, field_grid, nearest, single
from dpmimo_sim._files.patterns.text import numbers_in, parse_count
from dpmimo_sim._maths.arrays import Real
from dpmimo_sim._maths.propagation.directions import frame_of
from dpmimo_sim._maths.propagation.rays import LIGHT_M_S


def read_ffs(text: str, carrier_hz: float) -> PatternFile:
    """A header, and for each frequency two counts and rows of φ, θ, E_θ and E_φ.

    The gain is the directivity times radiated over stimulated power, where those are given.
    """
    words = [*re.sub("//.*", "", text).split(None, 2), "", ""]
    if words[1].lower() != "farfield":
        raise InputError(
            "it does not start with a version and the data type Farfield; export a farfield "
            "source, not multipoles"
        )
    version, rest = numbers_in(words[0], "the version", 1)[0], numbers_in(words[2], "the data")

    def take(count: int, what: str) -> Real:
        nonlocal rest
        if len(rest) < count:
            raise InputError(f"it ends within {what}; export or copy it again")
        taken, rest = rest[:count], rest[count:]
        return taken

    count = (
        parse_count(take(1, "its header")[0], "the number of frequencies") if version >= 3 else 1
    )
    position_m, z_axis, x_axis = take(9, "its header").reshape(3, 3)
    if not np.cross(z_axis, x_axis).any():
        raise InputError("its z axis and x axis are parallel, or zero")
    samples = take(4 * count, "its header").reshape(count, 4)
    blocks = []
    for _ in range(count):
        n_phi, n_theta = (parse_count(n, "the number of angles") for n in take(2, "the fields"))
        blocks.append(take(6 * n_phi * n_theta, "the fields").reshape(-1, 6))
    if len(rest):
        raise InputError(f"it holds {len(rest)} numbers more than its header announces")

    chosen = nearest(samples[:, 3], carrier_hz)
    (radiated, _, stimulated, frequency_hz), rows = samples[chosen], blocks[chosen]
    warnings: list[str] = []
    port = single(field_grid(rows[:, 1], rows[:, 0], rows[:, 2:].copy().view(complex).T, warnings))
    efficiency = radiated / stimulated if min(radiated, stimulated) > 0 else 1.0
    port = port.scaled((efficiency / (port.mean_gain() or 1)) ** 0.5)
    port = port._replace(frame=frame_of(x_axis, z_axis))
    port = port.moved(position_m * (frequency_hz if frequency_hz > 0 else carrier_hz) / LIGHT_M_S)
    return PatternFile((port,), frequency_hz if frequency_hz > 0 else None, True, tuple(warnings))
