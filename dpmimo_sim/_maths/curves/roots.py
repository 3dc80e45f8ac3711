"""Find where many sampled curves change sign, in few rounds of evaluation.

A region has a dozen or more crossings, and a call to an evaluator costs far more than another SNR
within a call. So all searches go in step, and each round asks for all its points at once. SciPy's
vectorized root finder takes five to ten rounds where these take two or three.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from dpmimo_sim._maths.arrays import Flags, Integers, Real

CurveValues: TypeAlias = Callable[[Integers, Real], Real]
"""The values of some curves, given in ascending order, at one x each."""

_TOLERANCE = 1e-6  # A root is refined until its estimated error in x is below this.
_NARROWEST_FOR_SLOPE = 1e-3
# A local extremum is looked into if its parabola comes this much nearer to zero than its sample.
_SUSPICIOUS_DIP = 0.5
_QUARTERS = np.array([[0.25], [0.5], [0.75]])
_AROUND = np.arange(-1, 3)[:, None]


class Roots(NamedTuple):
    """Sign changes [root], by curve and then by x. `number` counts those of each curve from 0."""

    curve: Integers
    number: Integers
    rising: Flags
    x: Real
    slope: Real


def find_roots(xs: Real, ys: Real, curves: CurveValues) -> Roots:
    """Refine every sign change of samples [curve, point], which ascend in x or are NaN."""
    with np.errstate(divide="ignore", invalid="ignore"):
        xs, ys = _with_dips(xs, ys, curves)
        positive = ys > 0
        curve, low = np.nonzero((positive[:, 1:] != positive[:, :-1]) & ~np.isnan(np.diff(xs)))
        rising = positive[curve, low + 1]
        x, y = (_padded(values)[curve, low + 1 + _AROUND] for values in (xs, ys))
        root, slope = _refine(x, y, rising, lambda which, at: curves(curve[which], at))
    return Roots(curve, np.arange(len(curve)) - curve.searchsorted(curve), rising, root, slope)


def _padded(values: Real) -> Real:
    padded = np.full((len(values), values.shape[1] + 2), np.nan)
    padded[:, 1:-1] = values
    return padded


def _with_dips(xs: Real, ys: Real, curves: CurveValues) -> tuple[Real, Real]:
    """Add the places between samples of one sign where a curve may touch zero and turn back."""
    sizes = np.abs(ys)
    curve, first = np.nonzero((sizes[:, 1:-1] < sizes[:, :-2]) & (sizes[:, 1:-1] <= sizes[:, 2:]))
    (a, b, c), (ya, yb, yc) = (values[curve, first + 1 + _AROUND[:3]] for values in (xs, ys))
    left, right = (yb - ya) / (b - a), (yc - yb) / (c - b)
    curvature = (right - left) / (c - a)
    vertex = (a + b) / 2 - left / (2 * curvature)
    lowest = yb - curvature * (vertex - b) ** 2
    dips = (ya * yb > 0) & (yb * yc > 0) & (lowest / yb < _SUSPICIOUS_DIP) & (vertex != b)
    if not dips.any():
        return xs, ys
    curve, vertex = curve[dips], vertex[dips]
    number = np.arange(len(curve)) - curve.searchsorted(curve)
    added = np.full((2, len(xs), number.max() + 1), np.nan)
    added[:, curve, number] = vertex, curves(curve, vertex)
    xs, ys = np.hstack([xs, added[0]]), np.hstack([ys, added[1]])
    # A gap keeps its place behind the sample before it.
    places = xs[curve]
    places[:, : -added.shape[2]] = np.fmax.accumulate(places[:, : -added.shape[2]], axis=1)
    order = places.argsort(axis=1, kind="stable")
    xs[curve], ys[curve] = xs[curve[:, None], order], ys[curve[:, None], order]
    return xs, ys


def _refine(x: Real, y: Real, rising: Flags, curves: CurveValues) -> tuple[Real, Real]:
    """Roots and slopes, from four points [4, root] with the sign change between the middle two."""
    roots, slopes = x[1].copy(), (y[2] - y[1]) / (x[2] - x[1])
    going, previous_width = np.arange(len(roots)), np.full(len(roots), np.inf)
    while len(going):
        width = x[2] - x[1]
        slopes[going] = np.where(width > _NARROWEST_FOR_SLOPE, (y[2] - y[1]) / width, slopes[going])
        root, error = _estimate(x, y)
        roots[going] = root
        near = root + error * np.array([[-1], [1], [np.nan]])
        near[~((x[1] < near) & (near < x[2]))] = np.nan
        near[2] = np.where(np.isnan(near[0]) & np.isnan(near[1]), x[1] + width / 2, np.nan)
        blind = (width > previous_width / 2) | (error > width / 4)
        wanted = np.where(blind, x[1] + width * _QUARTERS, near)
        open_ = ~((error < _TOLERANCE) | (width < _TOLERANCE))
        going, previous_width = going[open_], width[open_]
        if len(going):
            x, y = _narrowed(x[:, open_], y[:, open_], wanted[:, open_], going, rising, curves)
    return roots, slopes


def _narrowed(
    x: Real, y: Real, wanted: Real, going: Integers, rising: Flags, curves: CurveValues
) -> tuple[Real, Real]:
    """The four points around the first sign change, once the wanted ones [3, root] are known."""
    which, place = np.nonzero(~np.isnan(wanted.T))
    values = np.full_like(wanted, np.nan)
    values[place, which] = curves(going[which], wanted[place, which])
    inner = np.vstack([wanted, x[2]]).argsort(axis=0)
    each, count = np.arange(len(going)), np.bincount(which)
    points = []
    for known, new in ((x, wanted), (y, values)):
        joined = np.vstack([known[:2], np.vstack([new, known[2]])[inner, each], known[3]])
        joined[count + 3, each] = known[3]
        points.append(joined)
    low = 1 + ((points[1][2:] > 0) == rising[going]).argmax(axis=0)
    return points[0][low + _AROUND, each], points[1][low + _AROUND, each]


def _estimate(x: Real, y: Real) -> tuple[Real, Real]:
    """The root by inverse interpolation through the three nearest points, and its error."""
    (_, a, b, _), (_, ya, yb, _) = x, y
    slope = (b - a) / (yb - ya)
    linear = a - ya * slope
    usable = ~np.isnan(x[::3]) & (y[::3] != ya) & (y[::3] != yb)
    distance = np.where(usable, np.abs(x[::3] - linear), np.inf)
    near_x, near_y = (np.where(distance[1] < distance[0], v[3], v[0]) for v in (x, y))
    correction = ((near_x - b) / (near_y - yb) - slope) / (near_y - ya) * ya * yb
    root = linear + correction
    fits = usable.any(axis=0) & (a <= root) & (root <= b)
    # On a wide bracket a small correction may be a coincidence, as at an inflection.
    error = np.where(fits, np.maximum(np.abs(correction), 1e-4 * (b - a)), b - a)
    return np.where(fits, root, linear), error
