"""Read the regions of a chunked array so that each chunk is unpacked once, in bounded memory.

A slab is a stretch of time between chunk boundaries, over the subcarriers and ports in use. It is
unpacked in pieces of whole chunks. Each is stored with time outermost, so that a region is one run
of bytes in each piece. A large slab lies in a temporary file that has no name.
"""

import math
import shutil
import tempfile
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from itertools import groupby
from typing import Any, TypeAlias

import numpy as np

from dpmimo_sim._files.stored_array import Index
from dpmimo_sim._maths.arrays import Complex

Source: TypeAlias = Callable[[Index], Complex]
"""Reads [entry, time, bin, rx, tx]."""

_MEMORY_BYTES = 32 << 20
_PIECE_BYTES = 16 << 20
# Sizes are planned before any value is read, so for the widest usual type.
_VALUE_BYTES = 16


class _NoRoom(Exception):
    """The temporary folder cannot take a slab."""


class Slabs:
    """Keeps the latest slab. `chunks` is the chunk's shape as (entry, time, bin, rx, tx)."""

    def __init__(self, n_entries: int, n_time: int, chunks: tuple[int, ...]) -> None:
        self._n_entries, self._n_time, self._chunks = n_entries, n_time, chunks
        self._slab: _Slab | None = None
        self._has_room = True

    def read(self, source: Source, entry: int, time: range, inner: Index) -> Complex:
        """[time, bin, rx, tx] as a new array. `inner` holds the bins, rx and tx."""
        if self._chunks[:2] == (1, 1):
            values: Complex = source(((entry,), time, *inner))[0]
            return values
        parts = []
        wanted = time
        while time:
            if self._slab is None or not self._slab.holds(entry, time[0], inner):
                # The old slab goes before the new one comes.
                self._slab = None
                self._slab = self._load(source, entry, time[0], wanted, inner)
            inside = range(time[0], min(time[-1] + 1, self._slab.time.stop), time.step)
            parts.append(self._slab.read(entry, inside))
            time = time[len(inside) :]
        return parts[0] if len(parts) == 1 else np.concatenate(parts)

    def _load(self, source: Source, entry: int, first: int, wanted: range, inner: Index) -> "_Slab":
        entries = _block(entry, self._chunks[0], self._n_entries)
        time = range(self._n_time)
        if len(entries) == 1:
            length = self._chunks[1]
            start = first - first % length
            # Chunks shorter than a region are taken several at a time.
            last = wanted[-1] if wanted.step <= length else first
            time = range(start, _block(last, length, self._n_time).stop)
        if self._has_room:
            with suppress(_NoRoom):
                return _Slab(source, (entries, time, *inner), self._chunks)
            self._has_room = False
        # What fits in memory: as right, but each chunk is unpacked several times.
        fitting = max(1, _MEMORY_BYTES // (_VALUE_BYTES * math.prod(map(len, inner))))
        index = (range(entry, entry + 1), range(first, time.stop)[:fitting], *inner)
        return _Slab(source, index, self._chunks, in_memory=True)


def _block(position: int, length: int, end: int) -> range:
    start = position - position % length
    return range(start, min(start + length, end))


class _Slab:
    def __init__(
        self, source: Source, index: Index, chunks: tuple[int, ...], *, in_memory: bool = False
    ) -> None:
        self._first_entry, self._last_entry = index[0][0], index[0][-1]
        self.time = range(index[1][0], index[1][-1] + 1)
        self._inner = index[2:]
        self._store: Any = None
        self._pieces: list[tuple[tuple[slice, ...], Any]] = []
        size = _VALUE_BYTES * math.prod(map(len, index))
        if size > _MEMORY_BYTES and not in_memory:
            with _on_disk():
                if 2 * size > shutil.disk_usage(tempfile.gettempdir()).free:
                    raise _NoRoom
                self._store = tempfile.TemporaryFile()  # noqa: SIM115
            weakref.finalize(self, _close, self._store)
        whole = tuple(slice(0, len(positions)) for positions in self._inner)
        for place in _split(self._inner, whole, chunks[2:], len(index[0]) * len(index[1])):
            own = (positions[part] for positions, part in zip(self._inner, place, strict=True))
            self._pieces.append((place, self._keep(source((*index[:2], *own)))))

    def holds(self, entry: int, time: int, inner: Index) -> bool:
        in_entries = self._first_entry <= entry <= self._last_entry
        return in_entries and time in self.time and inner == self._inner

    def read(self, entry: int, time: range) -> Complex:
        shift = (entry - self._first_entry) * len(self.time) - self.time.start
        rows = range(time.start + shift, time.stop + shift, time.step)
        parts = [piece[rows.start : rows.stop : rows.step] for _, piece in self._pieces]
        # A piece with missing values may be of a wider type than the others.
        dtype = np.result_type(*{part.dtype for part in parts})
        values = np.empty((len(rows), *map(len, self._inner)), dtype)
        for (place, _), part in zip(self._pieces, parts, strict=True):
            values[:, *place] = part
        return values

    def _keep(self, values: Complex) -> Any:
        rows = values.reshape(-1, *values.shape[2:])
        return np.ascontiguousarray(rows) if self._store is None else _StoredRows(self._store, rows)


class _StoredRows:
    """An array in a file, to be sliced along its first axis."""

    def __init__(self, file: Any, rows: Complex) -> None:
        self._file, self._start = file, file.tell()
        self._shape, self._dtype, self._row_bytes = rows.shape[1:], rows.dtype, rows[0].nbytes
        count = max(1, _PIECE_BYTES // self._row_bytes)
        with _on_disk():
            for first in range(0, len(rows), count):
                file.write(np.ascontiguousarray(rows[first : first + count]).view(np.uint8))
            file.flush()

    def __getitem__(self, rows: slice) -> Complex:
        numbers = range(rows.start, rows.stop, rows.step)
        values = np.empty((len(numbers), *self._shape), self._dtype)
        for first, run in zip(numbers, [values] if rows.step == 1 else values, strict=False):
            self._file.seek(self._start + first * self._row_bytes)
            self._file.readinto(run.view(np.uint8))
        return values


def _split(
    inner: Index, place: tuple[slice, ...], chunks: tuple[int, ...], n_rows: int
) -> Iterator[tuple[slice, ...]]:
    """Halve a part of the selection between chunks, until what it unpacks is small or one chunk."""
    counts = [
        [len(list(group)) for _, group in groupby(p // length for p in positions[part])]
        for positions, part, length in zip(inner, place, chunks, strict=True)
    ]
    unpacked = _VALUE_BYTES * n_rows * math.prod(chunks) * math.prod(map(len, counts))
    axis = next((axis for axis, own in enumerate(counts) if len(own) > 1), None)
    if unpacked <= _PIECE_BYTES or axis is None:
        yield place
        return
    start, stop = place[axis].start, place[axis].stop
    middle = start + sum(counts[axis][: len(counts[axis]) // 2])
    for half in (slice(start, middle), slice(middle, stop)):
        yield from _split(inner, (*place[:axis], half, *place[axis + 1 :]), chunks, n_rows)


@contextmanager
def _on_disk() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise _NoRoom from error


def _close(file: Any) -> None:
    # On a full disk, closing fails again to write what is no longer wanted.
    with suppress(OSError):
        file.close()
