"""A channel stored as path gains: finding the paths' delays, and summing the paths."""

import re
from collections.abc import Mapping, Sequence
from contextlib import closing
from itertools import combinations
from pathlib import Path
from typing import Annotated, Any, Literal, TypeAlias

import attrs
import numpy as np

from dpmimo_sim._domain.errors import InputError, suggest, under_key
from dpmimo_sim._domain.plugins.options import Option
from dpmimo_sim._files.channel_file import ChannelFile
from dpmimo_sim._files.formats.detect import open_file, reading
from dpmimo_sim._files.recording.file_set import expand_patterns
from dpmimo_sim._files.recording.layout import Layout
from dpmimo_sim._files.stored_array import Array, Index, in_memory
from dpmimo_sim._maths.arrays import Complex, Real

_PHASORS_AT_ONCE = 1 << 20
# 3,000 km between two paths: such delays are in another unit.
_LONGEST_SPREAD_S = 0.01
_SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
_USUAL_NAME = re.compile(r"(^|[./_])(taus?|(path_?)?delays?|toa)(_[mun]?s)?$", re.IGNORECASE)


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


@attrs.frozen(kw_only=True)
class StoredDelays:
    """Where the delays are, and in what form."""

    variable: Annotated[str | None, Option("their array, if there are several")] = None
    path: Annotated[
        Path | tuple[Path, ...] | None,
        Option("their own file, or a list or pattern with one for each file of gains"),
    ] = None
    axes: Annotated[
        tuple[str, ...] | None, Option("their axes, if their shape leaves these open")
    ] = None
    unit: Annotated[Literal["s", "ms", "us", "ns"], Option("their unit")] = "s"


Delays: TypeAlias = str | tuple[Annotated[float, Option(unit="s")], ...] | StoredDelays


def delay_files(delays: Delays | None, gains: Sequence[Path]) -> dict[Path | None, Path]:
    """The delays' own file for each file of gains, or under None for all of them."""
    if not isinstance(delays, StoredDelays) or delays.path is None:
        return {}
    files, _ = expand_patterns(delays.path)
    if len(files) == 1:
        return {None: files[0]}
    if len(files) != len(gains):
        raise InputError(
            f"{len(files)} files of delays go with {len(gains)} of gains; give one for each"
        )
    return dict(zip(gains, files, strict=True))


def find_delays(
    delays: Delays,
    file: ChannelFile,
    own_file: Path | None,
    gain_axes: Sequence[str],
    gain_shape: tuple[int, ...],
) -> Array:
    """In seconds, over the gains' axes but `complex`, with length 1 where they do not vary."""
    gains = {axis: n for axis, n in zip(gain_axes, gain_shape, strict=True) if axis != "complex"}
    stored = delays if isinstance(delays, StoredDelays) else StoredDelays()
    if isinstance(delays, tuple):
        if len(delays) != gains["path"]:
            raise InputError(
                f"{len(delays)} delays go with {gains['path']} paths; give one for each"
            )
        array: Any = in_memory(np.array(delays))
        stored = StoredDelays(axes=("path",))
    elif own_file is not None:
        with closing(open_file(own_file)) as other, reading(own_file):
            array = other.find(stored.variable)
            array = in_memory(array.whole()) if isinstance(array, Array) else array
    elif (variable := delays if isinstance(delays, str) else stored.variable) is not None:
        array = file.find(variable)
    else:
        raise InputError("name the delays' `variable`, or the `path` of their own file")
    if not isinstance(array, Array) or array.is_complex:
        raise InputError("the delays must be an array of real numbers")
    if stored.axes is None:
        axes = _only_fit(array.shape, gains)
    else:
        axes = [axis.strip().lower() for axis in stored.axes]
        array = array.padded(len(axes)) if file.format.startswith("MATLAB") else array
        with under_key("axes"):
            _check_axes(axes, array.shape, gains)
    return _aligned(array, axes, list(gains), _SECONDS[stored.unit])


def likely_delays(file: ChannelFile) -> list[str]:
    """The arrays that, by their names and uneven steps, hold delays of paths and not of taps."""
    names = []
    for name in filter(_USUAL_NAME.search, file.entries):
        array = file.entries[name]
        if isinstance(array, Array) and not array.is_complex and max(array.shape, default=0) > 2:
            lines = (_line(array, axis) for axis, length in enumerate(array.shape) if length > 2)
            if not any(map(_is_grid, lines)):
                names.append(name)
    return names


def is_sionna_rt(file: ChannelFile) -> bool:
    """Whether it holds the two arrays of `Paths.cir`, by their names and shapes."""
    gains, delays = (getattr(file.entries.get(name), "shape", ()) for name in ("a", "tau"))
    return len(gains) == 6 and delays in (gains[:5], gains[:5:2])


def warn_of_paths_as_taps(file: ChannelFile, n_taps: int) -> list[str]:
    """For a file whose array is declared to have a delay axis of this length."""
    with reading(file.path):
        names = likely_delays(file)
    return [
        f'"{name}" in {file.path.name} holds unevenly spaced delays, but a `delay` axis means '
        f"evenly spaced taps. If these are paths, call the axis `path` and add `delays: {name}`"
        for name in names
        if n_taps in getattr(file.entries[name], "shape", ())
    ][:1]


def _line(array: Array, along: int) -> Any:
    index = tuple(range(n if axis == along else 1) for axis, n in enumerate(array.shape))
    return array.read(index).ravel().astype(float)


def _is_grid(values: Any) -> bool:
    steps = np.diff(values[np.isfinite(values)])
    return bool(len(steps) and steps[0] and np.allclose(steps, steps[0], rtol=0.05, atol=0))


def _only_fit(shape: tuple[int, ...], gains: dict[str, int]) -> list[str]:
    """The gains' axes that the delays have, in the same order; "" for one of length 1."""
    wide = [length for length in shape if length > 1]
    if len(shape) == len(gains) and all(
        length == gains[axis] or (length == 1 and axis != "path")
        for axis, length in zip(gains, shape, strict=True)
    ):
        return list(gains)
    # Tools keep delays for each pair of ports or for none, so rx and tx come together.
    choices = [
        axes
        for count in {len(shape), len(wide)}
        for axes in combinations(gains, count)
        if ("path" in axes or gains["path"] == 1)
        and (("rx" in axes) == ("tx" in axes) or 1 in (gains.get("rx", 1), gains.get("tx", 1)))
    ]
    # MATLAB adds and drops axes of length 1, so failing an exact fit those are passed over.
    for lengths in (list(shape), wide):
        fits = {
            tuple(axis for axis in axes if gains[axis] > 1)
            for axes in choices
            if [gains[axis] for axis in axes] == lengths
        }
        if fits:
            break
    if len(fits) != 1:
        lengths_given = ", ".join(f"{axis} {length}" for axis, length in gains.items())
        raise InputError(
            f"the delays have shape {shape}, which fits the gains ({lengths_given}) in "
            f"{'several ways' if fits else 'no usual way'}; name their axes, as in "
            "`delays: {variable: tau, axes: [time, path]}`"
        )
    names = iter(fits.pop())
    return [next(names) if length > 1 else "" for length in shape]


def _check_axes(axes: Sequence[str], shape: tuple[int, ...], gains: dict[str, int]) -> None:
    if len(axes) != len(shape) or len(set(axes)) < len(axes) or "path" not in axes:
        raise InputError(f"the delays have shape {shape}; name each axis once, and one `path`")
    for axis, length in zip(axes, shape, strict=True):
        if length > 1 and axis not in gains:
            raise InputError(f'the gains have no axis "{axis}"; {suggest(axis, gains, "theirs")}')
        if (length > 1 or axis == "path") and length != gains[axis]:
            raise InputError(
                f'"{axis}" has length {length} in the delays, and {gains[axis]} in the gains'
            )


def _aligned(array: Array, axes: Sequence[str], wanted: Sequence[str], seconds: float) -> Array:
    order = [axes.index(axis) for axis in wanted if axis in axes]

    def read(index: Index) -> Complex:
        positions = dict(zip(wanted, index, strict=True))
        values = array.read(tuple(positions.get(axis, range(1)) for axis in axes))
        values = np.moveaxis(values, order, range(len(order)))
        return values.reshape([len(p) for p in index]) * np.float64(seconds)

    def arranged(lengths: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(lengths[axes.index(axis)] if axis in axes else 1 for axis in wanted)

    return Array(arranged(array.shape), "float64", read, array.chunks and arranged(array.chunks))
