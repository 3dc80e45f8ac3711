"""The small tables of text that the terminal and the report both show."""

from itertools import product
from typing import Any

import attrs
import numpy as np
import xarray as xr

from dpmimo_sim._domain.crossing import Outcome
from dpmimo_sim._results.replicates import mean_and_margin
from dpmimo_sim._results.selection import (
    along_route,
    final_crossing_db,
    focus_snr_db,
    names,
    route_mean,
)


@attrs.frozen
class Grid:
    """A table of text. The first `n_labels` columns name the row."""

    title: str
    header: list[str]
    rows: list[list[str]]
    n_labels: int = 1


def k_factor_grid(point: xr.Dataset) -> Grid:
    """The mean K-factor of each setup and polarization pair."""
    columns = {
        name: route_mean(point["k"].sel(estimator=name)) for name in names(point, "estimator")
    }
    if "k_true" in point:
        columns["true"] = route_mean(point["k_true"])
    sub_links = point["sub_links"].max(along_route(point["sub_links"]))
    rows = [
        [
            setup,
            pair,
            *(_number(k.sel(setup=setup, polarization=pair), 2) for k in columns.values()),
        ]
        for setup, pair in product(names(point, "setup"), names(point, "polarization"))
        if sub_links.sel(setup=setup, polarization=pair) > 0
    ]
    return Grid("Mean K-factor (linear)", ["setup", "pair", *columns], rows, 2)


def crossing_grid(point: xr.Dataset) -> Grid | None:
    """The mean crossing of each pair of setups, by method."""
    if "outcome" not in point:
        return None
    final = final_crossing_db(point)
    over = along_route(final)
    mean, count = route_mean(final), final.notnull().sum(over)
    total = (point["outcome"].isel(crossing=0) > 0).sum(over)
    rows = []
    for streams, sp, dp in product(*(names(point, d) for d in ("streams", "sp_setup", "dp_setup"))):
        row = [f"{sp} vs {dp}", streams]
        for evaluator in names(point, "evaluator"):
            at = {"streams": streams, "sp_setup": sp, "dp_setup": dp, "evaluator": evaluator}
            if crossed := int(count.sel(at)):
                row.append(_number(mean.sel(at), 2) + _out_of(crossed, int(total.sel(at))))
            else:
                row.append(_without_final_crossing(point[["outcome", "crossing_db"]].sel(at)))
        rows.append(row)
    title = "Mean SNR in dB above which DP wins (in brackets: regions that have one)"
    return Grid(title, ["setups", "streams", *names(point, "evaluator")], rows, 2)


def _without_final_crossing(pair: xr.Dataset) -> str:
    """Where DP wins if no region has an SNR above which it wins for good."""
    outcomes, snr_db = (
        pair[name].transpose(..., "crossing").values.reshape(-1, pair.sizes["crossing"])
        for name in ("outcome", "crossing_db")
    )
    regions = int((outcomes[:, 0] > 0).sum())
    wins = (outcomes[:, 0] > 0) & (outcomes[:, 0] != Outcome.SP_ALWAYS)
    if not wins.any():
        return "never" if regions else "-"
    ends = [_number(end, 2) for end in snr_db[wins].mean(axis=0)]
    share = _out_of(int(wins.sum()), regions)
    match [tuple(row[row > 0]) for row in np.unique(outcomes[wins], axis=0)]:
        case [(Outcome.DP_ALWAYS,)] if wins.sum() == regions:
            return "always"
        case [(Outcome.SP_ABOVE,)]:
            return f"only below {ends[0]}{share}"
        case [(Outcome.DP_ABOVE, Outcome.SP_ABOVE)]:
            return f"only {ends[0]} to {ends[1]}{share}"
    return "mixed"


def _out_of(count: int, regions: int) -> str:
    return "" if count == regions else f" ({count}/{regions})"


def policy_grids(point: xr.Dataset, snr_db: float | None = None) -> list[Grid]:
    """What each policy earns: at one SNR, and along the SNR trace."""
    if "policy" not in point.dims:
        return []
    snr_db = focus_snr_db(point, snr_db)
    grids = [_policy_grid(f"Policies at {snr_db:g} dB", point.sel(snr_db=snr_db), "")]
    if "trace_snr_db" in point:
        grids.append(_policy_grid("Policies along the SNR trace", point, "trace_"))
    return grids


def _policy_grid(title: str, point: xr.Dataset, prefix: str) -> Grid:
    headings = {
        "policy_mi_bits": "MI",
        "outage_bits": "5% outage",
        "regret_bits": "regret",
        "gain_bits": "gain over fixed",
    }
    rows = []
    for policy in names(point, "policy"):
        own = point.sel(policy=policy)
        row = [policy]
        for name in headings:
            mean, margin = mean_and_margin(own[prefix + name])
            interval = f" ± {float(margin):.3f}" if name == "gain_bits" and margin.notnull() else ""
            row.append(_number(mean, 3) + interval)
        row.append(f"{float(own[prefix + 'switches'].mean()):.4g}")
        shares = mean_and_margin(own[prefix + "share"])[0].values
        rows.append([*row, *(f"{share:.0%}" for share in shares)])
    return Grid(
        f"{title} (bit per channel use)",
        ["policy", *headings.values(), "switches", *names(point, "setup")],
        rows,
    )


def agreement_grid(point: xr.Dataset) -> Grid | None:
    """How well each approximate evaluator decides between SP and DP."""
    others = [name for name in names(point, "evaluator") if name != "exact"]
    if "agreement" not in point or not others:
        return None
    agreement, loss = (mean_and_margin(point[name])[0] for name in ("agreement", "loss_bits"))
    rows = []
    for name in others:
        agrees, loses = agreement.sel(evaluator=name).values, loss.sel(evaluator=name).values
        rows.append(
            [
                name,
                f"{agrees.mean():.1%}",
                f"{agrees.min():.1%}",
                f"{loses.mean():.3f}",
                f"{loses.max():.3f}",
            ]
        )
    header = ["evaluator", "agrees", "at its worst SNR", "mean loss [bit]", "worst loss [bit]"]
    return Grid("SP/DP decisions against the exact ones, over all SNRs", header, rows)


def sample_grid(point: xr.Dataset) -> Grid:
    """How much the samples are worth, and how well the model fits them."""
    effective = point["effective_samples"]
    columns = {
        "mean effective samples": (route_mean(effective), "{:.0f}"),
        "fewest": (effective.min(along_route(effective)), "{:.0f}"),
    }
    if "model_fits" in point:
        columns["model fits"] = (route_mean(point["model_fits"]), "{:.0%}")
        columns["mean model gap [bit]"] = (route_mean(point["model_gap_bits"]), "{:+z.2f}")
    rows = [
        [setup, *(form.format(float(values.sel(setup=setup))) for values, form in columns.values())]
        for setup in names(point, "setup")
    ]
    return Grid("The regions' samples", ["setup", *columns], rows)


def _number(value: Any, decimals: int) -> str:
    return "-" if np.isnan(value) else f"{float(value):z.{decimals}f}"
