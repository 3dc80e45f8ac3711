"""The figures against the SNR."""

from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from dpmimo_sim._report.style import MI_LABEL, SNR_LABEL, View, legend, panels, plain
from dpmimo_sim._results.replicates import mean_and_margin
from dpmimo_sim._results.selection import names, reference_evaluator, route_mean

_FEW_SNRS = 8


def mi_vs_snr(view: View) -> Figure:
    """The mean MI of each setup: a panel for each approximation, with the exact MI beside it."""
    point = view.point
    reference = reference_evaluator(point)
    others = [name for name in names(point, "evaluator") if name != reference]
    count = max(len(others), 1)
    figure, axes = panels(count, 2 if count == 4 else 3, 2.4, sharex=True, sharey=True)
    mean, snr_db = route_mean(point["mi_bits"]), point["snr_db"].values
    few = len(snr_db) <= _FEW_SNRS
    for number, panel in enumerate(axes):
        for setup in names(point, "setup"):
            curves, colour = mean.sel(setup=setup), view.colour(setup)
            panel.plot(snr_db, curves.sel(evaluator=reference), color=colour, marker="o" * few)
            if others:
                approximate = curves.sel(evaluator=others[number])
                panel.plot(snr_db, approximate, "--", color=colour, linewidth=1, marker="x" * few)
        panel.set(title=plain(others[number] if others else reference), xlabel=SNR_LABEL)
        if panel.get_subplotspec().is_first_col():  # type: ignore[union-attr]
            panel.set_ylabel(MI_LABEL)
    entries = [(setup, Line2D([], [], color=view.colour(setup))) for setup in names(point, "setup")]
    if others:
        entries.append((reference, Line2D([], [], color="0.2", marker="o" * few)))
        entries.append(
            (
                "approximation",
                Line2D([], [], color="0.2", linestyle="--", linewidth=1, marker="x" * few),
            )
        )
    legend(figure, entries)
    return figure


def regret(view: View) -> Figure | None:
    """Each policy's distance from the best sequence, with intervals over the replicates."""
    point = view.point
    if "policy" not in point.dims:
        return None
    figure, (panel,) = panels(1, 1, 2.6)
    mean, margin = mean_and_margin(point["regret_bits"])
    snr_db = point["snr_db"].values
    entries = []
    for policy in names(point, "policy"):
        style = view.policy_style(policy)
        bits, half = mean.sel(policy=policy), margin.sel(policy=policy)
        entries.append(
            (policy, panel.plot(snr_db, bits, markevery=len(snr_db) // 30 + 1, **style)[0])
        )
        panel.fill_between(
            snr_db, bits - half, bits + half, color=style["color"], alpha=0.15, linewidth=0
        )
    panel.set(xlabel=SNR_LABEL, ylabel="Regret [bit/c.u.]")
    legend(figure, entries)
    return figure
