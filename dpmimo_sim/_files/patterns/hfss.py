"""HFSS's far-field data, .ffd."""

import re

import numpy as np

from dpmimo_sim._domain.errors import InputError
from dpmimo_sim._files.patterns.content import PatternFile, field_grid, nearest, single
from dpmimo_sim._files.patterns.text import numbers_in, parse_count

_FREE_SPACE_OHM = 376.730313668
ISOTROPIC_VOLTS = (_FREE_SPACE_OHM / (2 * np.pi)) ** 0.5
"""The peak r·E of 1 W, which is how HFSS feeds a port unless told otherwise."""


def read_ffd(text: str, carrier_hz: float) -> PatternFile:
    """Start, stop and count of θ and of φ; then rows of r·E in volts, with φ running fastest."""
    *sweeps, body = [*text.strip().split("\n", 2), "", ""][:3]
    axes = [
        numbers_in(line, f"the start, stop and count of {name}", 3)
        for name, line in zip("θφ", sweeps, strict=True)
    ]
    n_theta, n_phi = (parse_count(axis[2], "the number of angles") for axis in axes)
    head, *blocks = re.split(r"(?im)^[ \t]*frequency\b(.*)$", body)
    frequency_hz = None
    if blocks:
        stated = numbers_in(re.sub("(?i)frequencies", "", head), "the number of frequencies", 1)[0]
        frequencies = numbers_in(" ".join(blocks[::2]), "the frequencies", len(blocks) // 2)
        if stated != len(frequencies):
            raise InputError(f"it announces {stated:g} frequencies, and holds {len(frequencies)}")
        chosen = nearest(frequencies, carrier_hz)
        frequency_hz, body = float(frequencies[chosen]), blocks[2 * chosen + 1]
    parts = numbers_in(body, f"the fields of {n_theta}×{n_phi} directions", 4 * n_theta * n_phi)
    theta, phi = np.meshgrid(*(np.linspace(a, b, int(n)) for a, b, n in axes), indexing="ij")
    fields = parts.view(complex).reshape(-1, 2).T / ISOTROPIC_VOLTS
    warnings: list[str] = []
    port = single(field_grid(theta.ravel(), phi.ravel(), fields, warnings))
    return PatternFile((port,), frequency_hz, False, tuple(warnings))
