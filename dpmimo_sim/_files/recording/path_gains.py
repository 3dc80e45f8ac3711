"""A channel stored as an array of path gains, with the paths' delays beside it."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from dpmimo_sim._domain.errors import InputError, under_key
from dpmimo_sim._files.recording.layout import Layout
from dpmimo_sim._files.stored_array import Array
from dpmimo_sim._maths.arrays import Complex, Real

_PHASORS_AT_ONCE = 1 << 20
# 3,000 km between two paths: such delays are in another unit.
_LONGEST_SPREAD_S = 0.01


def sum_paths(gains: Complex, delays_s: Real, frequencies_hz: Real) -> Complex:
    """H(f) = Σ gain·exp(-2πj·f·delay), as [time, frequency, rx, tx].

    `gains` is [time, path, rx, tx]; in `delays_s`, any axis but the path may have length 1.
    """
    n_time, n_paths, n_rx, n_tx = gains.shape
    response = np.empty((n_time, len(frequencies_hz), n_rx, n_tx), np.complex128)
    count = max(1, _PHASORS_AT_ONCE // delays_s[0].size)
    # NaN and infinity pass through, for the engine to leave the region out.
    with np.errstate(invalid="ignore", over="ignore"):
        for number, delays in enumerate(delays_s.astype(float)):
            time = slice(None) if len(delays_s) == 1 else slice(number, number + 1)
            for first in range(0, len(frequencies_hz), count):
                band = slice(first, first + count)
                phasors = np.exp(-2j * np.pi * np.multiply.outer(frequencies_hz[band], delays))
                if delays.size == n_paths:
                    summed = phasors[..., 0, 0] @ gains[time].reshape(-1, n_paths, n_rx * n_tx)
                    response[time, band] = summed.reshape(-1, len(phasors), n_rx, n_tx)
                else:
                    response[time, band] = np.einsum("fprt,sprt->sfrt", phasors, gains[time])
    return response


def paths_as_taps(axes: Sequence[str]) -> list[str]:
    """The axes under which a `Layout` gives the paths as its bins."""
    return ["delay" if axis == "path" else axis for axis in axes]


class PathSums(Layout):
    """Gains with a `path` axis, seen as a frequency response.

    `delays` has the same axes but `complex`, with length 1 where it does not vary.
    """

    def __init__(
        self,
        gains: Array,
        axes: Sequence[str],
        index: Mapping[str, int],
        delays: Array,
        frequencies_hz: Real,
    ) -> None:
        super().__init__(gains, paths_as_taps(axes), index)
        self._paths, self._frequencies = range(self.n_bins), frequencies_hz
        self.n_bins, self.is_delay = len(frequencies_hz), False
        own = [axis for axis in axes if axis != "complex"]
        varying = {axis for axis, length in zip(own, delays.shape, strict=True) if length > 1}
        fixed = {axis: at for axis, at in self._fixed.items() if axis in varying}
        with under_key("delays"):
            self._delays = Layout(delays, paths_as_taps(own), fixed)

    def describe(self) -> str:
        return super().describe().replace("delay ", "path ")

    def read(
        self, entry: int, time: range, bins: Sequence[int], rx: Sequence[int], tx: Sequence[int]
    ) -> Complex:
        gains, stored = super().read(entry, time, self._paths, rx, tx), self._delays
        delays: Any = stored.read(
            entry if stored.n_entries > 1 else 0,
            time if stored.n_time > 1 else range(1),
            self._paths,
            rx if stored.n_rx > 1 else range(1),
            tx if stored.n_tx > 1 else range(1),
        )
        # A path that is only padding has no gain, and any delay: Sionna gives it -1.
        shared = tuple(axis for axis in (0, 2, 3) if delays.shape[axis] == 1)
        exists = (gains != 0).any(axis=shared, keepdims=True)
        marked = np.where(exists, delays, np.nan)
        spread = np.fmax.reduce(marked, axis=1) - np.fmin.reduce(marked, axis=1)
        if (too_long := spread[np.isfinite(spread) & (spread > _LONGEST_SPREAD_S)]).size:
            raise InputError(
                f"the paths lie up to {too_long.max():.3g} s apart, as in no radio channel; give "
                "the delays' unit, as in `delays: {variable: tau, unit: ns}`",
                ("delays",),
            )
        return sum_paths(gains, np.where(exists, delays, 0), self._frequencies[list(bins)])
