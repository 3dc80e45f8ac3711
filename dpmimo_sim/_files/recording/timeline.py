"""Cut the snapshots of one or more files into regions."""

from collections.abc import Iterator, Sequence

import numpy as np

from dpmimo_sim._domain.errors import InputError, under_key
from dpmimo_sim._domain.formatting import list_numbers
from dpmimo_sim._domain.plugins.options import Span
from dpmimo_sim._maths.arrays import Real


def select(span: Span | None, length: int) -> range:
    """The positions of a span along an axis."""
    span = span or Span()
    stop = length - 1 if span.stop is None else span.stop
    if not span.start <= stop < length:
        raise InputError(
            f"{span.start} to {stop} is not a stretch of an axis that runs from 0 to {length - 1}"
        )
    return range(span.start, stop + 1, span.step)


def select_all(spans: Span | tuple[Span, ...] | None, length: int, noun: str) -> Sequence[int]:
    """The positions of one span or several, in ascending order."""
    if not isinstance(spans, tuple):
        return select(spans, length)
    numbers = [number for span in spans for number in select(span, length)]
    if not numbers or len(set(numbers)) < len(numbers):
        raise InputError(f"give at least one stretch, and no {noun} twice")
    return sorted(numbers)


def _even_runs(numbers: Sequence[int]) -> Iterator[range]:
    if isinstance(numbers, range):
        yield numbers
        return
    start = 0
    while start < len(numbers):
        stop = min(start + 2, len(numbers))
        step = numbers[stop - 1] - numbers[start] or 1
        while stop < len(numbers) and numbers[stop] - numbers[stop - 1] == step:
            stop += 1
        yield range(numbers[start], numbers[stop - 1] + 1, step)
        start = stop


class Timeline:
    """Files are joined along the region axis if there is one, and otherwise along time.

    `lengths` holds each file's length along that axis. `entry_snapshots` is the length of time
    within an entry of the region axis, or None without such an axis.
    """

    def __init__(
        self,
        lengths: Sequence[int],
        entry_snapshots: int | None,
        snapshots: Span | tuple[Span, ...] | None,
        snapshots_per_region: int | None,
    ) -> None:
        self._starts = np.cumsum([0, *lengths])
        self._by_entry = entry_snapshots is not None
        self._n_entries = sum(lengths) if self._by_entry else 1
        self._n_time = entry_snapshots or sum(lengths)
        with under_key("snapshots"):
            self._time = select_all(snapshots, self._n_time, "snapshot")
        self.n_snapshots = snapshots_per_region or len(self._time)
        self._per_entry, self._left_over = divmod(len(self._time), self.n_snapshots)
        if self._per_entry == 0:
            raise InputError(
                f"there are only {len(self._time)} snapshots; make a region at most that long",
                ("snapshots_per_region",),
            )
        self.n_regions = self._n_entries * self._per_entry

    def snapshots(self, region: int) -> Sequence[int]:
        """Their numbers along the joined files, or within an entry of the region axis."""
        start = region % self._per_entry * self.n_snapshots
        return self._time[start : start + self.n_snapshots]

    def pieces(self, region: int) -> Iterator[tuple[int, int, range]]:
        """The file, its entry and its snapshots, for each part of a region."""
        for time in _even_runs(self.snapshots(region)):
            yield from self._in_files(region // self._per_entry, time)

    def _in_files(self, entry: int, time: range) -> Iterator[tuple[int, int, range]]:
        while time:
            number = (
                int(self._starts.searchsorted(entry if self._by_entry else time[0], "right")) - 1
            )
            start, end = map(int, self._starts[number : number + 2])
            if self._by_entry:
                yield number, entry - start, time
                return
            inside = range(time[0] - start, min(time[-1] + 1, end) - start, time.step)
            yield number, 0, inside
            time = time[len(inside) :]

    def warnings(self, pathless: Sequence[int]) -> Iterator[str]:
        """Of snapshots that are left over, and of those among `pathless` that are used."""
        if self._left_over:
            where = " of each entry of the region axis" if self._by_entry else ""
            yield (
                f"the last {self._left_over} snapshots{where} make an incomplete region of "
                f"{self.n_snapshots}, and are left out"
            )
        used = self._time[: self._per_entry * self.n_snapshots]
        if empty := [number for number in pathless if number in used]:
            yield (
                f"the file has no paths in snapshots {list_numbers(empty)} (counted from 0), so "
                "the channel is zero there; to leave them out, choose stretches with `snapshots`"
            )

    def region_distances(self, distances: Real) -> Real:
        """The middle of each region, from a distance for each snapshot, entry or region."""
        if len(distances) == self._n_entries * self._n_time:
            used = self._time[: self._per_entry * self.n_snapshots]
            by_snapshot = distances.reshape(self._n_entries, -1)[:, used]
            middles: Real = by_snapshot.reshape(self.n_regions, -1).mean(axis=1)
            return middles
        if len(distances) == self.n_regions:
            return distances
        raise InputError(
            f"{len(distances)} positions; give one for each of the "
            f"{self._n_entries * self._n_time} snapshots or the {self.n_regions} regions"
        )
