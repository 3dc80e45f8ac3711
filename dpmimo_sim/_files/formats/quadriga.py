"""quadriga-lib's own HDF5 files, which hold paths rather than a frequency response."""

import re
from collections.abc import Mapping
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from dpmimo_sim._files.recording.path_gains import sum_paths
from dpmimo_sim._files.stored_array import Array, Entry, Index, Paths, Unusable, join_parts
from dpmimo_sim._maths.arrays import Complex, Real

_SNAPSHOT = re.compile(r"(channel_[0-9]+)/Snap_([0-9]+)/(.+)")
_PARTS = ("coeff_re", "coeff_im", "delay")

Groups: TypeAlias = Mapping[str, Mapping[str, Any]]
"""The attributes of each group."""


def is_path_file(entries: dict[str, Entry], groups: Groups) -> bool:
    """Whether the datasets of an HDF5 file are laid out as quadriga-lib does it."""
    return "ChannelDims" in entries and (
        any(map(_SNAPSHOT.fullmatch, entries)) or any(_counts(groups).values())
    )


def channels(entries: dict[str, Entry], groups: Groups) -> dict[str, Entry]:
    """The entries, with the snapshots of each channel gathered into one."""
    counts = _counts(groups)
    found: dict[str, dict[int, dict[str, Entry]]] = {name: {} for name in counts if counts[name]}
    others = {}
    for name, entry in entries.items():
        if match := _SNAPSHOT.fullmatch(name):
            found.setdefault(match[1], {}).setdefault(int(match[2]), {})[match[3]] = entry
        else:
            others[name] = entry
    return {name: _channel(stored, counts.get(name)) for name, stored in found.items()} | others


def _counts(groups: Groups) -> dict[str, int]:
    """A snapshot without paths has no group, so only this count tells of it."""
    return {
        name: int(np.ravel(attributes["NumSnap"])[0])
        for name, attributes in groups.items()
        if re.fullmatch("channel_[0-9]+", name) and "NumSnap" in attributes
    }


def _channel(stored: dict[int, dict[str, Entry]], count: int | None) -> Entry:
    if not stored:
        return Unusable(f"none of its {count} snapshots has a path", may_be_channel=True)
    snapshots: dict[int, list[Array]] = {}
    first = min(stored)
    for number in sorted(stored):
        found = (stored[number].get(part) for part in _PARTS)
        parts = [part for part in found if isinstance(part, Array) and len(part.shape) == 3]
        if len(parts) < len(_PARTS):
            return Unusable(f"Snap_{number} lacks one of {', '.join(_PARTS)}")
        snapshots[number] = parts
        real, imaginary, delay = (part.shape for part in parts)
        if real != imaginary or delay not in (real, (real[0], 1, 1)):
            return Unusable(f"the coefficients and delays of Snap_{number} differ in shape")
        if real[1:] != snapshots[first][0].shape[1:]:
            return Unusable(f"Snap_{number} has other antennas than Snap_{first}")
    _, n_tx, n_rx = snapshots[first][0].shape
    n_snapshots = max(count or 0, max(stored) + 1)

    def response(frequencies: Real) -> Array:
        shape = (n_snapshots, len(frequencies), n_rx, n_tx)
        return Array(shape, "complex128", partial(_read, snapshots, frequencies))

    pathless = tuple(number for number in range(n_snapshots) if number not in stored)
    return Paths(n_snapshots, n_rx, n_tx, response, pathless)


def _read(snapshots: dict[int, list[Array]], frequencies: Real, index: Index) -> Complex:
    times, subcarriers, rx, tx = index
    responses = np.zeros([len(positions) for positions in index], np.complex128)
    for response, time in zip(responses, times, strict=True):
        if time in snapshots:
            real, imaginary, delay = snapshots[time]
            ports = (range(real.shape[0]), tx, rx)
            gains = join_parts(real.read(ports), imaginary.read(ports))
            delays: Any = delay.read(ports) if delay.shape == real.shape else delay.whole()
            summed = sum_paths(gains[None], delays[None], frequencies[list(subcarriers)])
            response[...] = summed[0].swapaxes(1, 2)
    return responses
