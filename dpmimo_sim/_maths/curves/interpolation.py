"""Rates against the SNR in dB, between and beyond the SNRs at which they were computed."""

import numpy as np

from dpmimo_sim._maths.arrays import Flags, Real, from_db

BREAK = 1e-6
"""Two knots this close stand on either side of a kink or a jump."""

_NEAREST = 0.01  # Knots closer than this many dB repeat each other, unless they mark a break.
_STENCIL = 4
_LEVELLING = 0.95  # A rate levels off if its last slope is below this share of the one before.
_CURVES_AT_ONCE = 1024
# Wider than any SNR range, so that the knots of many curves can be searched as one list.
_APART = 4096.0


def tidy_knots(xs: Real, ys: Real, at_break: Flags) -> tuple[Real, Real]:
    """Knots [..., knot] in ascending order and then NaN, without those that repeat a neighbour."""
    order = xs.argsort(axis=-1, kind="stable")
    xs, ys, at_break = (np.take_along_axis(a, order, -1) for a in (xs, ys, at_break))
    close = np.diff(xs) < _NEAREST
    xs[..., 1:][close & ~at_break[..., 1:]] = np.nan
    xs[..., :-1][close & at_break[..., 1:] & ~at_break[..., :-1]] = np.nan
    order = xs.argsort(axis=-1, kind="stable")[..., : (~np.isnan(xs)).sum(axis=-1).max()]
    return np.take_along_axis(xs, order, -1), np.take_along_axis(ys, order, -1)


def largest_jumps(xs: Real, ys: Real, least: float, most: int) -> Real:
    """The knots on both sides of at most so many jumps, from tidy knots [..., knot]."""
    sizes = np.where(np.diff(xs) < BREAK, abs(np.diff(ys)), 0)
    jumps = sizes > least
    order = np.argsort(-sizes[jumps], kind="stable")[:most]
    return np.append(xs[..., :-1][jumps][order], xs[..., 1:][jumps][order])


class Curves:
    """Cubics through tidy knots [curve, knot] that never reach across a break.

    Between two knots a rate stays between their values. Below its knots it is proportional to the
    SNR, and above them it rises along a line in dB, or levels off if it had begun to.
    """

    def __init__(self, xs: Real, ys: Real) -> None:
        step = _CURVES_AT_ONCE
        self._parts = [
            _Segment(xs[i : i + step], ys[i : i + step]) for i in range(0, len(xs), step)
        ]

    def at(self, x: Real) -> Real:
        """The rates [curve, point] at SNRs [curve, point] in dB."""
        step = _CURVES_AT_ONCE
        return np.vstack([p.at(x[i * step : (i + 1) * step]) for i, p in enumerate(self._parts)])


class _Segment:
    def __init__(self, xs: Real, ys: Real) -> None:
        count, width = xs.shape
        self._xs, self._ys = xs.ravel(), ys.ravel()
        self._offsets = _APART * np.arange(count)[:, None]
        self._keys = (np.where(np.isnan(xs), _APART / 2, xs) + self._offsets).ravel()
        self._first = width * np.arange(count)[:, None]
        self._last = self._first + (~np.isnan(xs)).sum(axis=1, keepdims=True) - 1
        starts = np.ones(xs.shape, bool)
        starts[:, 1:] = ~(np.diff(xs) > BREAK)
        self._piece = starts.cumsum(dtype=np.int32) - 1
        self._edges = np.append(np.flatnonzero(starts), xs.size)

    def at(self, x: Real) -> Real:
        xs, ys, first, last = self._xs, self._ys, self._first, self._last
        inside = np.clip(x, xs[first], xs[last])
        left = np.clip(self._keys.searchsorted(inside + self._offsets, "right") - 1, first, last)
        low, high = (self._edges[self._piece[left] + end] for end in (0, 1))
        start = np.maximum(np.minimum(left - 1, high - _STENCIL), low)
        knots = [np.minimum(start + k, high - 1) for k in range(_STENCIL)]
        nodes, table = [xs[k] for k in knots], [ys[k] for k in knots]
        values, product = table[0], np.ones(1)
        # Newton's form. A piece with fewer knots repeats its last, which ends the series.
        for order in range(1, _STENCIL):
            spans = (nodes[k + order] - nodes[k] for k in range(_STENCIL - order))
            table = [
                (b - a) / np.maximum(s, BREAK)
                for a, b, s in zip(table, table[1:], spans, strict=False)
            ]
            product = product * (inside - nodes[order - 1])
            values = values + np.where(start + order < high, table[0] * product, 0)
        # A cubic overshoots where a rate saturates.
        around = ys[left], ys[np.minimum(left + 1, high - 1)]
        values = np.clip(values, np.minimum(*around), np.maximum(*around))
        rates: Real = np.where(
            x < inside,
            values * from_db(np.minimum(x - inside, 0)),
            values + self._rise(np.maximum(x - inside, 0)),
        )
        return rates

    def _rise(self, beyond: Real) -> Real:
        """The rise past the last knot. A slope that was falling goes on falling exponentially."""
        x, y = (values[self._last - np.arange(3)[:, None, None]] for values in (self._xs, self._ys))
        slope, before = np.diff(y, axis=0) / np.diff(x, axis=0)
        levels = (slope > 0) & (slope < _LEVELLING * before)
        pace = (
            2 * np.log(np.where(levels, before, np.e) / np.where(levels, slope, 1)) / (x[0] - x[2])
        )
        last_step = (x[0] - x[1]) * pace
        rest = (y[0] - y[1]) * np.exp(-last_step) / -np.expm1(-last_step)
        return np.asarray(np.where(levels, -rest * np.expm1(-pace * beyond), slope * beyond))
