"""A stored array that is read in pieces, and what else a file may hold."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeAlias

import attrs
import numpy as np

from dpmimo_sim._maths.arrays import Complex, Real

Index: TypeAlias = tuple[Sequence[int], ...]
"""Ascending positions along each axis."""

_PART_NAMES = (("real", "imag"), ("r", "i"), ("re", "im"), ("i", "q"))


@attrs.frozen(eq=False)
class Array:
    """Numbers in a file, with the axes as the writing program shows them.

    `read` keeps every axis. `type` is the element type in words. `chunks` is the shape of the
    blocks of which a part costs as much to read as the whole, if there are any.
    """

    shape: tuple[int, ...]
    type: str
    read: Callable[[Index], Complex]
    chunks: tuple[int, ...] | None = None

    @property
    def is_complex(self) -> bool:
        return "complex" in self.type

    def whole(self) -> Complex:
        """All of it."""
        return self.read(tuple(range(length) for length in self.shape))

    def reversed_axes(self) -> "Array":
        """The transpose."""
        chunks = self.chunks and self.chunks[::-1]
        return Array(self.shape[::-1], self.type, lambda index: self.read(index[::-1]).T, chunks)

    def padded(self, ndim: int) -> "Array":
        """With axes of length 1 added at the end, where MATLAB drops them."""
        own = len(self.shape)
        added = (1,) * (ndim - own)

        def read(index: Index) -> Complex:
            values = self.read(index[:own])
            return values.reshape(values.shape + added)

        chunks = self.chunks and self.chunks + added
        return Array(self.shape + added, self.type, read, chunks) if added else self


@attrs.frozen(eq=False)
class Paths:
    """A channel stored as paths. `response(frequencies)` has axes (time, frequency, rx, tx)."""

    n_snapshots: int
    n_rx: int
    n_tx: int
    response: Callable[[Real], Array]
    pathless: tuple[int, ...]


@attrs.frozen(eq=False)
class Network:
    """A network analyser's sweep. `s[frequency, i, j]` is received on port i and sent on port j."""

    frequencies_hz: Real
    s: Complex


@attrs.frozen
class Unusable:
    """Something in a file that cannot be used, and why.

    If it `may_be_channel`, no other array is silently taken in its place.
    """

    reason: str
    may_be_channel: bool = False


Entry: TypeAlias = Array | Paths | Network | Unusable


def _part_names(dtype: np.dtype[Any]) -> tuple[str, str] | None:
    fields = {name.lower(): name for name in dtype.names or () if dtype[name].kind in "iuf"}
    for real, imaginary in _PART_NAMES:
        if fields.keys() == {real, imaginary}:
            return fields[real], fields[imaginary]
    return None


def numeric(shape: tuple[int, ...], dtype: np.dtype[Any], read: Callable[[Index], Any]) -> Entry:
    """An entry for stored values, with a compound of two parts turned into complex numbers."""
    if 0 in shape:
        return Unusable("it is empty")
    if dtype.kind in "iufc":
        return Array(shape, dtype.name, read)
    if (parts := _part_names(dtype)) is None:
        if dtype.hasobject:
            return Unusable(
                "it holds Python objects, which are never unpickled; save plain numbers"
            )
        return Unusable(f"it holds {dtype}, not numbers")

    def read_complex(index: Index) -> Complex:
        values = read(index)
        return join_parts(values[parts[0]], values[parts[1]])

    return Array(shape, f"complex ({parts[0]}, {parts[1]}: {dtype[parts[0]].name})", read_complex)


def join_parts(real: Real, imaginary: Real) -> Complex:
    """Complex values from their parts, without the NaN that 1j·inf would give."""
    values = np.empty(real.shape, np.complex128)
    values.real, values.imag = real, imaginary
    return values


def common_chunks(arrays: Iterable[Array]) -> tuple[int, ...] | None:
    """The chunks of arrays that are read together."""
    known = [array.chunks for array in arrays if array.chunks]
    return tuple(map(max, zip(*known, strict=True))) or None


def as_slice(positions: Sequence[int]) -> slice | None:
    """Evenly spaced positions as a slice; None for others."""
    step = positions[1] - positions[0] if len(positions) > 1 else 1
    even = range(positions[0], positions[-1] + 1, step)
    if isinstance(positions, range) or tuple(even) == tuple(positions):
        return slice(even.start, even.stop, even.step)
    return None


def gather(values: Any, index: Index) -> Any:
    """Index a NumPy array by positions along each axis, as a view where that is possible."""
    slices = [as_slice(positions) for positions in index]
    picked = values[(*(part or slice(None) for part in slices), ...)]
    for axis, (part, positions) in enumerate(zip(slices, index, strict=True)):
        if part is None:
            picked = picked[(slice(None),) * axis + (list(positions),)]
    return picked


def in_memory(values: Any) -> Entry:
    """An entry for a NumPy array."""
    return numeric(values.shape, values.dtype, lambda index: gather(values, index))
