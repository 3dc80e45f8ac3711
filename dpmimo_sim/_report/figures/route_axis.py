"""The axis along the route, and the marks that run along it."""

import math
from typing import Any

import numpy as np

from dpmimo_sim._maths.arrays import Real
from dpmimo_sim._report.chart import Axis, Band, BySnr, Line, edges_of
from dpmimo_sim._report.view import View

_MOST_BINS = 400
_FEW_REGIONS = 12


def binned(values: Any, size: int) -> Real:
    """Means of `size` neighbours along the last axis, ignoring those without a value."""
    values = np.asarray(values, float)
    if size == 1:
        return np.asarray(values)
    starts = np.arange(0, values.shape[-1], size)
    known = ~np.isnan(values)
    counts = np.add.reduceat(known, starts, axis=-1, dtype=float)
    sums = np.add.reduceat(np.where(known, values, 0), starts, axis=-1)
    return np.asarray(sums / np.where(counts, counts, np.nan))


def mean_of_known(values: Real, axis: int) -> Real:
    """The mean along an axis; NaN where it has no value."""
    return binned(np.moveaxis(values, axis, -1), values.shape[axis])[..., 0]


class RouteAxis:
    """Distance, or region numbers. A long route is drawn as means over neighbouring regions.

    Values are [region], or [snr, region] for the SNRs that the view offers.
    """

    def __init__(self, view: View, most_bins: int = _MOST_BINS) -> None:
        count = view.route.sizes["region"]
        self.size = math.ceil(count / most_bins)
        distance = view.along("distance_m") if "distance_m" in view.route else None
        in_metres = distance is not None and bool(np.all(np.diff(distance) > 0))
        self.x = self.binned(distance if in_metres else np.arange(count))
        self.edges = edges_of(self.x)
        self.few = count <= _FEW_REGIONS
        self.axis = Axis(
            ("Distance [m]" if in_metres else "Region")
            + (f" (means of {self.size} regions)" if self.size > 1 else ""),
            (self.edges[0], self.edges[-1]),
            whole_numbers=not in_metres,
        )

    def binned(self, values: Any) -> Real:
        """One value for each drawn point."""
        return binned(values, self.size)

    def finite(self, values: Any) -> Real:
        """The same, with a gap where it is infinite."""
        means = self.binned(values)
        return np.where(np.isfinite(means), means, np.nan)

    def line(self, name: str, values: Any, colour: str, **style: Any) -> Line:
        """A line through the regions' values."""
        return self.binned_line(name, self.finite(values), colour, **style)

    def binned_line(self, name: str, y: Real, colour: str, **style: Any) -> Line:
        """A line, with a marker wherever a value has no neighbour to connect to."""
        marked = ~np.isnan(y)
        if not self.few:
            joined = marked[..., 1:] & marked[..., :-1]
            marked[..., 1:] &= ~joined
            marked[..., :-1] &= ~joined
        if marked.any():
            style |= {"marker": "o", "marked": _by_snr(marked)}
        return Line(name, self.x, _by_snr(y), colour, **style)

    def band(self, low: Any, high: Any, colour: str) -> Band:
        """Intervals: bars on a short route, and a band on a longer one."""
        return Band(self.x, _by_snr(self.finite(low)), _by_snr(self.finite(high)), colour, self.few)


def _by_snr(values: Any) -> Any:
    return BySnr(values) if values.ndim == 2 else values
