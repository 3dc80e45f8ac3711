"""The route as an axis: its regions in stretches, and who leads in each."""

import math
from typing import Any

import attrs
import numpy as np

from dpmimo_sim._domain.lead import Lead, of_setup
from dpmimo_sim._maths.arrays import Integers, Real
from dpmimo_sim._maths.uncertainty.between_regions import SHARED_ERROR
from dpmimo_sim._maths.uncertainty.intervals import NORMAL_95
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


def leads_along_route(view: View, snrs: Integers, size: int) -> Lead:
    """[snr, stretch], in stretches of `size` regions.

    A stretch's margin falls as on a slow drive, and never below that of the whole route's lead.
    """
    mi = view.along("mi_bits", "setup", "snr_db")[:, snrs]
    # Setups are compared only where all have a value.
    mi = np.where(np.isfinite(mi).all(axis=0), mi, np.nan)
    lead = Lead.among(binned(mi, size), view.verdict.dual)
    if (margins := _paired_margins(view, snrs, mi)) is None:
        error = view.along("stderr_bits", "setup", "snr_db")[:, snrs]
        if np.isnan(error).all():
            return lead
        stretch = np.arange(mi.shape[-1]) // size
        pair = (of_setup(error, setup[:, stretch]) for setup in (lead.winner, lead.rival))
        margins = NORMAL_95 * np.hypot(*pair)
    # A region that has a value but no interval settles nothing.
    known = ~np.isnan(mi[0])
    squares = np.where(known, np.where(np.isnan(margins), np.inf, margins**2), np.nan)
    counts = np.add.reduceat(known, np.arange(0, known.shape[-1], size), axis=-1, dtype=float)
    one, whole = np.sqrt(binned(squares, size)), view.verdict.lead.margin_bits[snrs, None]
    margin = SHARED_ERROR * one / np.sqrt(counts.clip(1)) + np.nan_to_num(whole)
    return attrs.evolve(lead, margin_bits=np.minimum(one, margin))


def _paired_margins(view: View, snrs: Integers, mi: Real) -> Real | None:
    """The stored margins of DP against SP, if they belong to the objective."""
    if "dp_gain_bits" not in view.route:
        return None
    gain = mi[view.verdict.dual].max(axis=0) - mi[~view.verdict.dual].max(axis=0)
    known = ~np.isnan(gain)
    if not np.allclose(view.along("dp_gain_bits", "snr_db")[snrs][known], gain[known], atol=1e-9):
        return None
    return view.along("dp_gain_margin_bits", "snr_db")[snrs]
