"""A stored array that is read in pieces, and the file that holds such arrays."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import attrs
import numpy as np

from dpmimo_sim._domain.errors import InputError, suggest
from dpmimo_sim._maths.arrays import Complex, Real

Index: TypeAlias = tuple[Sequence[int], ...]
"""Ascending positions along each axis."""

_PART_NAMES = (("real", "imag"), ("r", "i"), ("re", "im"), ("i", "q"))


@attrs.frozen(eq=False)
class Array:
    """Numbers in a file, with the axes as the writing program shows them.

    `read` keeps every axis. `type` is the element type in words.
    """

    shape: tuple[int, ...]
    type: str
    read: Callable[[Index], Complex]

    @property
    def is_complex(self) -> bool:
        return "complex" in self.type

    def whole(self) -> Complex:
        """All of it."""
        return self.read(tuple(range(length) for length in self.shape))

    def reversed_axes(self) -> "Array":
        """The transpose."""
        return Array(self.shape[::-1], self.type, lambda index: self.read(index[::-1]).T)

    def padded(self, ndim: int) -> "Array":
        """With axes of length 1 added at the end, where MATLAB drops them."""
        own = len(self.shape)
        added = (1,) * (ndim - own)

        def read(index: Index) -> Complex:
            values = self.read(index[:own])
            return values.reshape(values.shape + added)

        return Array(self.shape + added, self.type, read) if added else self


@attrs.frozen(eq=False)
class Paths:
    """A channel stored as paths. `response(frequencies)` has axes (time, frequency, rx, tx)."""

    n_snapshots: int
    n_rx: int
    n_tx: int
    response: Callable[[Real], Array]


@attrs.frozen
class Unusable:
    """Something in a file that cannot be a channel, and why."""

    reason: str


Entry: TypeAlias = Array | Paths | Unusable


@attrs.frozen(eq=False)
class ChannelFile:
    """An open file and what it holds, by the name that `variable` takes."""

    path: Path
    format: str
    entries: dict[str, Entry]
    close: Callable[[], None] = lambda: None

    def find(self, variable: str | None) -> Array | Paths:
        """The named entry or, without a name, the only one that can be a channel."""
        name = self._only_candidate() if variable is None else self._spelling_of(variable)
        entry = self.entries[name]
        if isinstance(entry, Unusable):
            raise InputError(f'{self.path.name}: cannot use "{name}": {entry.reason}')
        return entry

    def candidates(self) -> list[str]:
        """The entries that have more than one dimension to speak of, or failing that any."""
        if paths := [name for name, entry in self.entries.items() if isinstance(entry, Paths)]:
            return paths
        arrays = {name: e for name, e in self.entries.items() if isinstance(e, Array)}
        wide = [name for name, array in arrays.items() if sum(n > 1 for n in array.shape) > 1]
        return wide or list(arrays)

    def _only_candidate(self) -> str:
        names = self.candidates()
        if len(names) == 1:
            return names[0]
        if names:
            remedy = suggest("", names, "they")
            raise InputError(
                f"{self.path.name} holds several arrays; name one in `variable`: {remedy}"
            )
        unusable = (
            f'"{n}": {e.reason}' for n, e in self.entries.items() if isinstance(e, Unusable)
        )
        raise InputError("; ".join([f"{self.path.name} holds no usable array", *unusable][:4]))

    def _spelling_of(self, variable: str) -> str:
        if variable in self.entries:
            return variable
        wanted = variable.strip("/").replace("/", ".")
        for name, entry in self.entries.items():
            dotted = name.replace("/", ".")
            if dotted == wanted or (
                isinstance(entry, Unusable) and wanted.startswith(f"{dotted}.")
            ):
                return name
        remedy = suggest(variable, self.entries, "its arrays")
        raise InputError(f'{self.path.name} holds no array "{variable}"; {remedy}')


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


def stacked(cells: Sequence[Entry], layout: tuple[int, ...]) -> Entry:
    """A MATLAB cell or struct array of equal matrices, with the cells' own axes first.

    `cells` are in row-major order of `layout`. A row or a column of cells makes one axis.
    """
    layout = tuple(length for length in layout if length != 1) or (1,)
    if not cells:
        return Unusable("it is empty")
    numbers = np.arange(len(cells)).reshape(layout)
    arrays = []
    for position, cell in zip(np.ndindex(layout), cells, strict=True):
        name = "cell {" + ",".join(str(i + 1) for i in position) + "}"
        if not isinstance(cell, Array):
            return Unusable(f"{name} is not a matrix of numbers")
        arrays.append(cell)
        if cell.shape != arrays[0].shape:
            return Unusable(
                f"{name} (counted from 1, as in MATLAB) has shape {cell.shape} and the first "
                f"{arrays[0].shape}; keep only cells of one shape"
            )

    def read(index: Index) -> Complex:
        chosen = gather(numbers, index[: len(layout)])
        values = np.stack([arrays[number].read(index[len(layout) :]) for number in chosen.flat])
        return values.reshape(chosen.shape + values.shape[1:])

    element = next((array for array in arrays if array.is_complex), arrays[0])
    return Array(layout + arrays[0].shape, f"cells of {element.type}", read)
