"""The figures by name. Each gives None for a run that has nothing to show in it."""

from collections.abc import Callable, Mapping

from dpmimo_sim._report import route_figures, snr_figures, sweep_figures, verdict_figure
from dpmimo_sim._report.chart import Chart
from dpmimo_sim._report.stationarity_figure import stationarity
from dpmimo_sim._report.view import View

Makers = Mapping[str, Callable[[View], Chart | None]]

OF_A_POINT: Makers = {
    "verdict_map": verdict_figure.verdict_map,
    "received_snr": route_figures.received_snr,
    "ranks": route_figures.ranks,
    "k_factors": route_figures.k_factors,
    "mi_vs_snr": snr_figures.mi_vs_snr,
    "mi_along_route": route_figures.mi_along_route,
    "crossings": route_figures.crossings,
    "decisions": route_figures.decisions,
    "regret": snr_figures.regret,
    "stationarity": stationarity,
}
OF_A_SWEEP: Makers = {
    "winner_map": sweep_figures.winner_map,
    "sweep_policies": sweep_figures.sweep_policies,
}
MAKERS: Makers = {**OF_A_POINT, **OF_A_SWEEP}


def charts(view: View, makers: Makers = MAKERS) -> dict[str, Chart]:
    """Those that have something to show."""
    return {name: chart for name, make in makers.items() if (chart := make(view)) is not None}
