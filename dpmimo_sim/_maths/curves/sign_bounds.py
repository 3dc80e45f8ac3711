"""Which samples of rising curves must be computed to know every sign of their differences.

Each curve rises, and so does its gap below a ceiling that is known everywhere. A computed sample
thus bounds the curve on both sides of it, and where the bounds of two curves do not overlap, their
difference has a known sign.
"""

from collections.abc import Sequence

import numpy as np

from dpmimo_sim._maths.arrays import Flags, Real

_ROUNDING = 1e-6
# A root's refinement starts from two samples on each side of it.
_NEIGHBOURS = 2


def next_points(
    curves: Real, ceiling: Real, known: Flags, firsts: Sequence[int], seconds: Sequence[int]
) -> Flags:
    """The points [set, point] to compute next, or none.

    `curves` and `ceiling` are [set, curve, point], and the ceiling is NaN past a set's last point.
    The first and the last point are known. Each of `firsts` is compared with each of `seconds`.
    """
    exists = ~np.isnan(ceiling[:, 0])
    gaps = ceiling - curves
    low = np.fmax(_highest_before(curves), ceiling - _lowest_after(gaps))
    high = np.fmin(_lowest_after(curves), ceiling - _highest_before(gaps))

    def differences(first: Real, second: Real) -> Real:
        pairs = second[:, None, seconds] - first[:, firsts, None]
        return pairs.reshape(len(pairs), -1, known.shape[1])

    above, below = differences(high, low) > _ROUNDING, differences(low, high) < -_ROUNDING
    doubtful = (~(above | below)).any(axis=1) & exists & ~known
    signs = np.where(known[:, None], differences(curves, curves) > 0, above)
    changes = (signs[..., 1:] != signs[..., :-1]).any(axis=1) & exists[:, 1:]
    marks = _local_minima(np.abs(differences(curves, curves)), known)
    marks[:, 1:] |= changes
    marks[:, :-1] |= changes
    settled = ~doubtful.any(axis=1, keepdims=True)
    return np.where(settled, _widened(marks) & exists & ~known, _middles(doubtful))


def _highest_before(values: Real) -> Real:
    return np.fmax.accumulate(values, axis=-1)


def _lowest_after(values: Real) -> Real:
    return np.fmin.accumulate(values[..., ::-1], axis=-1)[..., ::-1]


def _local_minima(sizes: Real, known: Flags) -> Flags:
    """[set, point]: where a difference, among its known samples, may dip to zero between them."""
    minima = np.zeros_like(known)
    for own, size, marks in zip(known, sizes, minima, strict=True):
        left, middle, right = size[:, own][:, :-2], size[:, own][:, 1:-1], size[:, own][:, 2:]
        dips = (middle < left) & (middle <= right)
        marks[np.flatnonzero(own)[1:-1]] = dips.any(axis=0)
    return minima


def _widened(marks: Flags) -> Flags:
    wide = marks.copy()
    for shift in range(1, _NEIGHBOURS + 1):
        wide[:, shift:] |= marks[:, :-shift]
        wide[:, :-shift] |= marks[:, shift:]
    return wide


def _middles(flags: Flags) -> Flags:
    """The middle of each run of flags along the last axis."""
    sets, edges = np.nonzero(np.diff(flags, axis=1, prepend=False, append=False))
    middles = np.zeros_like(flags)
    middles[sets[::2], (edges[::2] + edges[1::2]) // 2] = True
    return middles
