"""quadriga-lib's own HDF5 files, which hold paths rather than a frequency response."""

import re
from functools import partial

import numpy as np

from dpmimo_sim._files.array import Array, Entry, Index, Paths, Unusable, join_parts
from dpmimo_sim._maths.arrays import Complex, Real

_SNAPSHOT = re.compile(r"(channel_[0-9]+)/Snap_([0-9]+)/(.+)")
_PARTS = ("coeff_re", "coeff_im", "delay")


def is_path_file(entries: dict[str, Entry]) -> bool:
    """Whether the datasets of an HDF5 file are laid out as quadriga-lib does it."""
    return "ChannelDims" in entries and any(map(_SNAPSHOT.fullmatch, entries))


def channels(entries: dict[str, Entry]) -> dict[str, Entry]:
    """The entries, with the snapshots of each channel gathered into one."""
    found: dict[str, dict[int, dict[str, Entry]]] = {}
    others = {}
    for name, entry in entries.items():
        if match := _SNAPSHOT.fullmatch(name):
            found.setdefault(match[1], {}).setdefault(int(match[2]), {})[match[3]] = entry
        else:
            others[name] = entry
    return {name: _channel(snapshots) for name, snapshots in found.items()} | others


def _channel(stored: dict[int, dict[str, Entry]]) -> Entry:
    snapshots: list[list[Array]] = []
    for number in range(len(stored)):
        found = (stored.get(number, {}).get(part) for part in _PARTS)
        parts = [part for part in found if isinstance(part, Array) and len(part.shape) == 3]
        if len(parts) < len(_PARTS):
            return Unusable(f"Snap_{number} lacks one of {', '.join(_PARTS)}")
        snapshots.append(parts)
        real, imaginary, delay = (part.shape for part in parts)
        if real != imaginary or delay not in (real, (real[0], 1, 1)):
            return Unusable(f"the coefficients and delays of Snap_{number} differ in shape")
        if real[1:] != snapshots[0][0].shape[1:]:
            return Unusable(f"Snap_{number} has other antennas than Snap_0")
    _, n_tx, n_rx = snapshots[0][0].shape

    def response(frequencies: Real) -> Array:
        shape = (len(snapshots), len(frequencies), n_rx, n_tx)
        return Array(shape, "complex128", partial(_read, snapshots, frequencies))

    return Paths(len(snapshots), n_rx, n_tx, response)


def _read(snapshots: list[list[Array]], frequencies: Real, index: Index) -> Complex:
    times, subcarriers, rx, tx = index
    responses = []
    for time in times:
        real, imaginary, delay = snapshots[time]
        ports = (range(real.shape[0]), tx, rx)
        coefficients = join_parts(real.read(ports), imaginary.read(ports))
        delays = delay.read(ports) if delay.shape == real.shape else delay.whole()
        turns = np.multiply.outer(frequencies[list(subcarriers)], delays.astype(float))
        responses.append((coefficients * np.exp(-2j * np.pi * turns)).sum(axis=1).swapaxes(1, 2))
    return np.array(responses)
