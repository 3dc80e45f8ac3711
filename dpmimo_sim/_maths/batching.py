"""Take many links through each NumPy call, so that no link's numbers depend on the others.

Work on links at SNRs of their own is laid out in rows: `links` [row] says, in ascending order,
whose each row is. BLAS rounds by the shape of a product, so a link always gets a product of its
own, as one matrix of a stack, and never shares one with its neighbours.
"""

from collections.abc import Iterator
from functools import reduce

import numpy as np

from dpmimo_sim._maths.arrays import Integers, Real

CACHE_SIZED = 1 << 15
"""Values that stay in a core's cache through a few passes."""


def chunks(count: int, values_each: int) -> Iterator[slice]:
    """Slices that cut `count` items into runs, each of which fits in the cache."""
    step = max(1, CACHE_SIZED // values_each)
    return (slice(start, start + step) for start in range(0, count, step))


def runs(links: Integers) -> tuple[Integers, Integers]:
    """The first row of each link that has any, and how many it has."""
    starts = np.flatnonzero(np.diff(links, prepend=-1))
    return starts, np.diff(starts, append=len(links))


def tiles(
    links: Integers, kinds: Integers, row_values: int
) -> Iterator[tuple[int, Integers | slice, Integers]]:
    """Cut rows into cache-sized tiles: a kind, some links, and the rows [link, row] of each.

    A link's kind is the highest of its rows' `kinds`. Its rows are cut by their own number alone.
    """
    starts, counts = runs(links)
    keys = np.maximum.reduceat(kinds, starts) * (len(links) + 1) + counts
    longest = max(1, CACHE_SIZED // row_values)
    for key in np.unique(keys).tolist():
        kind, count = divmod(key, len(links) + 1)
        first = starts[keys == key]
        rows, owners = first[:, None] + np.arange(count), links[first]
        for part in chunks(len(first), row_values * max(count, 1 << kind >> 2)):
            some = owners[part]
            low, high = int(some[0]), int(some[-1]) + 1
            # A slice spares the copy.
            which = slice(low, high) if high - low == len(some) else some
            for start in range(0, count, longest):
                yield kind, which, rows[part, start : start + longest]


def add_up(values: Real) -> Real:
    """The sum over a short last axis, always in the same order, and faster than `sum` is there."""
    total: Real = reduce(np.add, (values[..., k] for k in range(values.shape[-1])))
    return total


def by_row(values: Real, links: Integers) -> Real:
    """`values[links]` with the rows innermost in memory, since the other axes are short."""
    rows: Real = values.T.take(links, axis=-1).T
    return rows


def even_spread(count: int, most: int) -> Integers:
    """The numbers below `count` or, if they are too many, `most` from the first to the last."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)


def strided(length: int, most: int) -> Integers:
    """At most so many positions along an axis, at equal steps from the first."""
    count = min(length, most)
    return np.arange(count) * length // count
