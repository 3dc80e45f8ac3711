"""The figures by name."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import matplotlib.style
from matplotlib.figure import Figure

from dpmimo_sim._report import route_figures, snr_figures, sweep_figures
from dpmimo_sim._report.style import STYLE, View

DRAWERS: dict[str, Callable[[View], Figure | None]] = {
    "k_factors": route_figures.k_factors,
    "mi_vs_snr": snr_figures.mi_vs_snr,
    "mi_along_route": route_figures.mi_along_route,
    "crossings": route_figures.crossings,
    "decisions": route_figures.decisions,
    "regret": snr_figures.regret,
    "winner_map": sweep_figures.winner_map,
    "sweep_policies": sweep_figures.sweep_policies,
}
"""Each gives None for a run that has nothing to show in it."""


@contextmanager
def styled() -> Iterator[None]:
    """Our style, whatever the user's matplotlib settings are, and without changing them."""
    with matplotlib.style.context(["default", STYLE]):
        yield
