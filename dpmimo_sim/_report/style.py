"""What all figures share: colours, plain text, and the axis along the route."""

import io
import math
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from dpmimo_sim._maths.arrays import Real
from dpmimo_sim._results import selection

WIDTH_INCHES = 7.16
"""The text width of a two-column IEEE page."""

STYLE: dict[str, Any] = {
    "font.size": 8.5,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "sans-serif"],
    "axes.titlesize": 9,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "grid.color": "0.9",
    "lines.linewidth": 1.3,
    "lines.markersize": 3.5,
    "legend.frameon": False,
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "dpmimo",
}

MI_LABEL = "MI [bit/c.u.]"
SNR_LABEL = "SNR [dB]"

# Okabe and Ito's palette for setups, and Paul Tol's muted one for policies.
_SETUP_COLOURS = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#CC79A7",
    "#56B4E9",
    "#D55E00",
    "#F0E442",
    "#555555",
)
_POLICY_COLOURS = ("#000000", "#332288", "#CC6677", "#999933", "#882255", "#44AA99", "#AA4499")
_MARKERS = "osD^vP*X"
_MOST_BINS = 400
_FEW_REGIONS = 12
_LONGEST_LABEL = 40
_LEGEND_KEY_CHARACTERS = 8
_LINE_CHARACTERS = 105


class NotebookFigure(Figure):
    """Shows in a notebook without pyplot."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=130)
        return image.getvalue()


@attrs.frozen
class View:
    """What to draw: the whole run, one point of it, and the SNR of the figures along the route."""

    dataset: xr.Dataset
    point: xr.Dataset
    snr_db: float

    @classmethod
    def of(cls, dataset: xr.Dataset, point: int, snr_db: float | None) -> "View":
        """With the run's SNR that is nearest to the wanted one."""
        selected = selection.select_point(dataset, point)
        return cls(dataset, selected, selection.focus_snr_db(selected, snr_db))

    @property
    def route(self) -> xr.Dataset:
        """One route: the first replicate."""
        return self.point.isel(replicate=0, missing_dims="ignore")

    def colour(self, setup: str) -> str:
        """A setup's colour, the same in every figure of the run."""
        return _SETUP_COLOURS[
            selection.names(self.dataset, "setup").index(setup) % len(_SETUP_COLOURS)
        ]

    def policy_style(self, policy: str) -> dict[str, Any]:
        """A policy's colour and marker."""
        number = selection.names(self.dataset, "policy").index(policy)
        colour = _POLICY_COLOURS[number % len(_POLICY_COLOURS)]
        return {
            "color": colour,
            "marker": _MARKERS[number % len(_MARKERS)],
            "markerfacecolor": "none",
        }


def plain(text: str) -> str:
    """A user's name for a plot: `$` starts no formula, and a long one leaves room for the axes."""
    short = text if len(text) <= _LONGEST_LABEL else f"{text[: _LONGEST_LABEL - 1]}…"
    return short.replace("$", r"\$")


def panels(count: int, columns: int, height: float, **sharing: Any) -> tuple[Figure, list[Axes]]:
    """A figure of page width, with rows of this height in inches."""
    columns = min(count, columns)
    rows = math.ceil(count / columns)
    figure = NotebookFigure(figsize=(WIDTH_INCHES, rows * height + 0.7), layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, **sharing).flat)
    for spare in axes[count:]:
        spare.remove()
    for bottom in axes[count - columns : count]:
        bottom.tick_params(labelbottom=True)
    return figure, axes[:count]


def legend(figure: Figure, entries: Sequence[tuple[str, Any]]) -> None:
    """Above the panels. Given labels are all shown, even those that start with an underscore."""
    labels = [plain(label) for label, _ in entries]
    widths = [len(label) + _LEGEND_KEY_CHARACTERS for label in labels]
    columns = len(labels) if sum(widths) <= _LINE_CHARACTERS else _LINE_CHARACTERS // max(widths)
    figure.legend(
        [handle for _, handle in entries], labels, loc="outside upper center", ncols=columns
    )


class RouteAxis:
    """Distance, or region numbers. A long route is drawn as means over neighbouring regions."""

    def __init__(self, route: xr.Dataset) -> None:
        count = route.sizes["region"]
        self._size = math.ceil(count / _MOST_BINS)
        distance = route["distance_m"].values if "distance_m" in route else None
        self._in_metres = distance is not None and bool(np.all(np.diff(distance) > 0))
        self.x = self.binned(distance if self._in_metres else np.arange(count))
        self.few = count <= _FEW_REGIONS
        steps = np.diff(self.x) if len(self.x) > 1 else np.ones(1)
        inner = self.x[:-1] + steps[: len(self.x) - 1] / 2
        self.edges = np.concatenate([self.x[:1] - steps[0] / 2, inner, self.x[-1:] + steps[-1] / 2])

    def binned(self, values: Any) -> Real:
        """One value for each drawn point, ignoring regions without one."""
        values = np.asarray(values, float)
        starts = np.arange(0, len(values), self._size)
        known = ~np.isnan(values)
        counts = np.add.reduceat(known * 1, starts)
        means: Real = np.add.reduceat(np.where(known, values, 0), starts) / np.where(
            counts, counts, np.nan
        )
        return means

    def line(self, axes: Axes, values: Any, **style: Any) -> Any:
        """A line, with a marker wherever a value has no neighbour to connect to."""
        y = self.binned(values)
        known = np.pad(np.isfinite(y), 1)
        marked = known[1:-1] & (self.few | ~(known[:-2] | known[2:]))
        marker = {"marker": "o", "markevery": marked.tolist()} if marked.any() else {}
        return axes.plot(self.x, np.where(known[1:-1], y, np.nan), **(marker | style))[0]

    def band(self, axes: Axes, low: Any, high: Any, colour: str) -> None:
        """Intervals: bars on a short route, and a band on a longer one."""
        ends = [np.where(np.isfinite(end), end, np.nan) for end in map(self.binned, (low, high))]
        if self.few:
            axes.vlines(self.x, ends[0], ends[1], color=colour, alpha=0.35, linewidth=4)
        else:
            axes.fill_between(self.x, ends[0], ends[1], color=colour, alpha=0.22, linewidth=0)

    def label(self, figure: Figure, axes: Sequence[Axes]) -> None:
        """Set the limits, and name the axis below the panels."""
        for panel in axes:
            panel.set_xlim(self.edges[0], self.edges[-1])
            if not self._in_metres:
                panel.xaxis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1))
        name = "Distance [m]" if self._in_metres else "Region"
        figure.supxlabel(
            name + (f" (means of {self._size} regions)" if self._size > 1 else ""), size=8.5
        )
