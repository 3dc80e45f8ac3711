"""Find where a sampled curve changes sign, in few rounds of evaluation.

A region has a dozen or more crossings, and a call to an evaluator costs far more than another SNR
within a call. So the searches do not call the curve: they say where they want it, and the caller
serves them all at once. SciPy's root finders take five to ten calls for each root instead of two
for all, and its vectorized one spends more on each round than the evaluators do.
"""

from bisect import bisect_left

import numpy as np

from dpmimo_sim._maths.arrays import Real

_TOLERANCE = 1e-6
_NARROWEST_FOR_SLOPE = 1e-3
# A local extremum is looked into if its parabola comes this much nearer to zero than its sample.
_SUSPICIOUS_DIP = 0.5


class Bracket:
    """The search for one sign change between `xs[index]` and `xs[index + 1]`."""

    def __init__(self, xs: list[float], ys: list[float], index: int) -> None:
        first = max(index - 1, 0)
        self._xs, self._ys = xs[first : index + 3], ys[first : index + 3]
        self._low = index - first
        self._previous_width = np.inf
        self.rising = ys[index + 1] > 0
        self.root = xs[index]
        self.slope = (ys[index + 1] - ys[index]) / (xs[index + 1] - xs[index])

    def wanted(self) -> list[float]:
        """Where the curve is needed next; nothing once `root` is within the tolerance."""
        low, high = self._xs[self._low : self._low + 2]
        width = high - low
        if width > _NARROWEST_FOR_SLOPE:
            self.slope = (self._ys[self._low + 1] - self._ys[self._low]) / width
        self.root, error = self._estimate()
        if error < _TOLERANCE or width < _TOLERANCE:
            return []
        stalled = width > self._previous_width / 2
        self._previous_width = width
        if stalled or error > width / 4:
            return [low + width * share for share in (0.25, 0.5, 0.75)]
        near = [x for x in (self.root - error, self.root + error) if low < x < high]
        return near or [low + width / 2]

    def learn(self, xs: list[float], ys: list[float]) -> None:
        """Take the values that were wanted."""
        for x, y in zip(xs, ys, strict=True):
            place = bisect_left(self._xs, x)
            self._xs.insert(place, x)
            self._ys.insert(place, y)
        while (self._ys[self._low + 1] > 0) != self.rising:
            self._low += 1

    def _estimate(self) -> tuple[float, float]:
        """The root by inverse interpolation through the three nearest points, and its error."""
        xs, ys, low = self._xs, self._ys, self._low
        a, b, ya, yb = xs[low], xs[low + 1], ys[low], ys[low + 1]
        slope = (b - a) / (yb - ya)
        linear = a - ya * slope
        beside = [i for i in (low - 1, low + 2) if 0 <= i < len(xs) and ys[i] not in (ya, yb)]
        if not beside:
            return linear, b - a
        near = min(beside, key=lambda i: abs(xs[i] - linear))
        correction = ((xs[near] - b) / (ys[near] - yb) - slope) / (ys[near] - ya) * ya * yb
        if not a <= linear + correction <= b:
            return linear, b - a
        # On a wide bracket a small correction may be luck, as at an inflection.
        return linear + correction, max(abs(correction), 1e-4 * (b - a))


def hidden_dips(xs: Real, ys: Real) -> Real:
    """Places between samples of one sign where the curve may touch zero and turn back."""
    sizes = np.abs(ys)
    places = []
    for i in np.flatnonzero((sizes[1:-1] < sizes[:-2]) & (sizes[1:-1] <= sizes[2:])).tolist():
        (a, b, c), (ya, yb, yc) = xs[i : i + 3].tolist(), ys[i : i + 3].tolist()
        if ya * yb <= 0 or yb * yc <= 0:
            continue
        left, right = (yb - ya) / (b - a), (yc - yb) / (c - b)
        curvature = (right - left) / (c - a)
        vertex = (a + b) / 2 - left / (2 * curvature)
        lowest = yb - curvature * (vertex - b) ** 2
        if lowest / yb < _SUSPICIOUS_DIP and vertex != b:
            places.append(vertex)
    return np.array(places)


def brackets(xs: Real, ys: Real) -> list[Bracket]:
    """A search for each sign change of a sampled curve, in ascending order."""
    positive = ys > 0
    changes = np.flatnonzero(positive[1:] != positive[:-1]).tolist()
    x_list, y_list = xs.tolist(), ys.tolist()
    return [Bracket(x_list, y_list, index) for index in changes]
