"""The figures by name. Each gives None for a run that has nothing to show in it."""

from collections.abc import Callable, Mapping

from dpmimo_sim._report.chart import Chart
from dpmimo_sim._report.figures import against_snr, along_route, sweep, verdict
from dpmimo_sim._report.figures.along_route import stationarity
from dpmimo_sim._report.view import View

Makers = Mapping[str, Callable[[View], Chart | None]]

OF_A_POINT: Makers = {
    "verdict_map": verdict.verdict_map,
    "received_snr": along_route.received_snr,
    "ranks": along_route.ranks,
    "k_factors": along_route.k_factors,
    "mi_vs_snr": against_snr.mi_vs_snr,
    "mi_along_route": along_route.mi_along_route,
    "crossings": along_route.crossings,
    "decisions": along_route.decisions,
    "regret": against_snr.regret,
    "stationarity": stationarity,
}
OF_A_SWEEP: Makers = {
    "winner_map": sweep.winner_map,
    "sweep_policies": sweep.sweep_policies,
}
MAKERS: Makers = {**OF_A_POINT, **OF_A_SWEEP}


def charts(view: View, makers: Makers = MAKERS) -> dict[str, Chart]:
    """Those that have something to show."""
    return {name: chart for name, make in makers.items() if (chart := make(view)) is not None}
