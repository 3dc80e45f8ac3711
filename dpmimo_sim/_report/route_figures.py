"""The figures that run along the route."""

from itertools import product
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from dpmimo_sim._report.style import MI_LABEL, SNR_LABEL, RouteAxis, View, legend, panels, plain
from dpmimo_sim._results.selection import final_crossing_db, names, reference_evaluator

_SHADE = "#DCD3EC"
_UNSETTLED = "#D55E00"


def k_factors(view: View) -> Figure:
    """K-factors along the route, for the first DP setup or else for each SP setup."""
    route = view.route
    dual = [name for name in names(route, "setup") if route["dual_polarized"].sel(setup=name)]
    shown = [
        (setup, pair)
        for setup, pair in product(dual[:1] or names(route, "setup"), names(route, "polarization"))
        if route["sub_links"].sel(setup=setup, polarization=pair)
    ]
    shown.sort(key=lambda link: link[1][: len(link[1]) // 2] * 2 != link[1])
    figure, axes = panels(len(shown), 2, 1.9, sharex=True)
    along = RouteAxis(route)
    entries: dict[str, Any] = {}
    for panel, (setup, pair) in zip(axes, shown, strict=True):
        link = route.sel(setup=setup, polarization=pair)
        colour = view.colour(setup)
        k = link["k"].transpose("estimator", "region").values
        entries["Greenstein, with 95% interval"] = along.line(panel, k[0], color=colour)
        for name, values in zip(names(route, "estimator")[1:], k[1:], strict=True):
            entries[name] = along.line(panel, values, color="0.15", linestyle="--", linewidth=0.9)
        if "k_true" in link:
            entries["true"] = along.line(panel, link["k_true"], color="0.55", linestyle=":")
        top = panel.get_ylim()[1]
        along.band(panel, link["k_low"], link["k_high"], colour)
        panel.set_ylim(0, max(min(panel.get_ylim()[1], 1.5 * top), 1))
        if (infinite := np.isinf(along.binned(k[0]))).any():
            marks = panel.plot(
                along.x[infinite],
                np.ones(infinite.sum()),
                "^",
                color=colour,
                clip_on=False,
                transform=panel.get_xaxis_transform(),
            )
            entries["infinite"] = marks[0]
        title = f"{plain(setup)}: {pair}" + (" (no power)" if np.isnan(k).all() else "")
        panel.set(title=title, ylabel="K-factor (linear)")
    along.label(figure, axes)
    legend(figure, list(entries.items()))
    return figure


def mi_along_route(view: View) -> Figure:
    """Each setup's MI with the DP stretches shaded, and below it DP's lead with its interval."""
    route = view.route.sel(snr_db=view.snr_db)
    compared = "dp_gain_bits" in route
    figure, axes = panels(
        1 + compared,
        1,
        1.9 if compared else 2.6,
        sharex=True,
        height_ratios=[2, 1.2][: 1 + compared],
    )
    along = RouteAxis(route)
    evaluator = reference_evaluator(route)
    entries = []
    for setup in names(route, "setup"):
        own = route.sel(setup=setup, evaluator=evaluator)
        entries.append((setup, along.line(axes[0], own["mi_bits"], color=view.colour(setup))))
        margin = 2 * own["stderr_bits"]
        along.band(axes[0], own["mi_bits"] - margin, own["mi_bits"] + margin, view.colour(setup))
    axes[0].set(ylabel=MI_LABEL, title=f"{plain(evaluator)} MI at {view.snr_db:g} dB")
    if compared:
        gain, margin = route["dp_gain_bits"], route["dp_gain_margin_bits"]
        for panel in axes:
            _shade(panel, along, along.binned(gain) > 0)
        entries.append(("DP wins", Patch(color=_SHADE)))
        along.line(axes[1], gain, color="0.15")
        along.band(axes[1], gain - margin, gain + margin, "0.15")
        axes[1].axhline(0, color="0.4", linewidth=0.8)
        axes[1].set_ylabel("DP − SP [bit/c.u.]")
        open_share = along.binned((~(abs(gain) > margin)).where(gain.notnull()))
        if (unsettled := open_share >= 0.5).any():
            marks = axes[1].plot(
                along.x[unsettled],
                along.binned(gain)[unsettled],
                "x",
                color=_UNSETTLED,
                markersize=5,
            )
            entries.append(("not settled", marks[0]))
    along.label(figure, axes)
    legend(figure, entries)
    return figure


def _shade(panel: Axes, along: RouteAxis, where: Any) -> None:
    changes = np.flatnonzero(np.diff(where, prepend=False, append=False))
    for start, stop in along.edges[changes].reshape(-1, 2):
        panel.axvspan(start, stop, color=_SHADE, alpha=0.6, linewidth=0, zorder=0)


def crossings(view: View) -> Figure | None:
    """The SNR above which DP wins in each region, with its interval."""
    if "outcome" not in view.point:
        return None
    evaluator = reference_evaluator(view.route)
    route = view.route.sel(evaluator=evaluator)
    final = final_crossing_db(route)
    margin = (
        route["crossing_margin_db"]
        .where(route["crossing_db"] == final)
        .sum("crossing", min_count=1)
    )
    shown = list(product(names(route, "dp_setup"), names(route, "streams")))
    figure, axes = panels(len(shown), 2, 1.9, sharex=True)
    along = RouteAxis(route)
    for panel, (dp, streams) in zip(axes, shown, strict=True):
        curves = {
            sp: {"sp_setup": sp, "dp_setup": dp, "streams": streams}
            for sp in names(route, "sp_setup")
        }
        for sp, at in curves.items():
            along.line(panel, final.sel(at), color=view.colour(sp))
        low, high = panel.get_ylim()
        for sp, at in curves.items():
            along.band(panel, (final - margin).sel(at), (final + margin).sel(at), view.colour(sp))
        # Where two curves nearly touch, an interval can be far wider than everything else.
        slack = max(0.3 * (high - low), 2)
        panel.set_ylim(*np.clip(panel.get_ylim(), low - slack, high + slack))
        if final.sel(dp_setup=dp, streams=streams).isnull().all():
            panel.set_yticks([])
            panel.text(0.5, 0.5, "no such crossing", ha="center", transform=panel.transAxes)
        panel.set(title=f"{plain(dp)} wins above: {streams}, {plain(evaluator)}", ylabel=SNR_LABEL)
    along.label(figure, axes)
    legend(
        figure,
        [
            (f"against {sp}", Line2D([], [], color=view.colour(sp)))
            for sp in names(route, "sp_setup")
        ],
    )
    return figure


def decisions(view: View) -> Figure | None:
    """The setup that each policy is on."""
    route = view.route
    if "policy" not in route.dims:
        return None
    shown = {f"At {view.snr_db:g} dB": route["connected"].sel(snr_db=view.snr_db)}
    if "trace_snr_db" in route:
        shown["Along the SNR trace"] = route["trace_connected"]
    policies, setups = names(route, "policy"), names(route, "setup")
    traced = len(shown) > 1
    figure, axes = panels(len(shown) + traced, 1, 0.24 * len(policies) + 0.35, sharex=True)
    along = RouteAxis(route)
    for panel, (title, connected) in zip(axes, shown.items(), strict=False):
        for row, policy in enumerate(policies):
            # Where regions are drawn together, the bar is divided by their shares.
            base = np.full(len(along.x), row - 0.4)
            for setup in setups:
                top = base + 0.8 * along.binned(connected.sel(policy=policy, setup=setup))
                panel.stairs(
                    top,
                    along.edges,
                    baseline=base,
                    fill=True,
                    color=view.colour(setup),
                    linewidth=0,
                )
                base = top
        panel.set_yticks(range(len(policies)), [plain(policy) for policy in policies])
        panel.set(title=title, ylim=(len(policies) - 0.5, -0.5))
        panel.grid(False)
    if traced:
        along.line(axes[-1], route["trace_snr_db"], color="0.15")
        axes[-1].set_ylabel(SNR_LABEL)
    along.label(figure, axes)
    legend(figure, [(setup, Patch(color=view.colour(setup))) for setup in setups])
    return figure
