"""The answer of a run, as small tables that the terminal and the report both show."""

from itertools import groupby, product
from typing import Any

import attrs
import numpy as np
import xarray as xr

from dpmimo_sim._domain.crossing import Outcome
from dpmimo_sim._results.dataset import Description, sweep_coordinate
from dpmimo_sim._results.replicates import mean_and_margin

_FOCUS_DB = 10.0
_OPTIONAL = ("distance_m", "k_true", "model_fits", "dp_gain_bits", "agreement", "trace_snr_db")


@attrs.frozen
class Grid:
    """A table of text. The first `n_labels` columns name the row."""

    title: str
    header: list[str]
    rows: list[list[str]]
    n_labels: int = 1


def select_point(dataset: xr.Dataset, point: int = 0) -> xr.Dataset:
    """One point of a sweep, without the labels that only other points have."""
    if "point" not in dataset.dims:
        return dataset
    one = dataset.isel(point=point)
    known = {
        "setup": one["sub_links"] > 0,
        "polarization": one["sub_links"] > 0,
        "evaluator": one["mi_bits"].notnull(),
        "snr_db": one["mi_bits"].notnull(),
        "estimator": one["k"].notnull(),
    }
    if "policy" in one.dims:
        known["policy"] = one["policy_mi_bits"].notnull()
    if "outcome" in one:
        known |= dict.fromkeys(("sp_setup", "dp_setup"), one["outcome"] > 0)
    keep: dict[str, Any] = {
        dim: flags.any([other for other in flags.dims if other != dim]).values
        for dim, flags in known.items()
    }
    keep["region"] = slice(int(one["region"].where(one["usable"] == 1).max()) + 1)
    one = one.isel(keep)
    one = one.drop_dims([dim for dim, size in one.sizes.items() if size == 0])
    return one.drop_vars([name for name in _OPTIONAL if name in one and one[name].isnull().all()])


def point_label(dataset: xr.Dataset, point: int) -> str:
    """The swept keys and their values at one point."""
    values = {k: dataset[sweep_coordinate(k)].values[point] for k in Description.of(dataset).sweep}
    return ", ".join(f"{key} = {label_text(value)}" for key, value in values.items())


def label_text(value: Any) -> str:
    """A number in short, or text as it is."""
    return value if isinstance(value, str) else f"{value:g}"


def names(dataset: xr.Dataset | xr.DataArray, dim: str) -> list[str]:
    """The labels along a dimension."""
    return [str(label) for label in dataset[dim].values]


def along_route(array: xr.DataArray) -> list[str]:
    """The dimensions that a mean over the route runs over."""
    return [dim for dim in ("replicate", "region") if dim in array.dims]


def route_mean(array: xr.DataArray) -> xr.DataArray:
    """The mean over the usable regions of all replicates; NaN where there is no value."""
    count = array.notnull().sum(along_route(array))
    return array.sum(along_route(array)) / count.where(count > 0)


def reference_evaluator(dataset: xr.Dataset) -> str:
    """`exact` if it was run, and otherwise the first."""
    return "exact" if "exact" in names(dataset, "evaluator") else names(dataset, "evaluator")[0]


def focus_snr_db(dataset: xr.Dataset, wanted: float | None = None) -> float:
    """The SNR of the run that is nearest to the wanted one, or to the paper's 10 dB."""
    snr_db = dataset["snr_db"].values
    return float(snr_db[np.abs(snr_db - (_FOCUS_DB if wanted is None else wanted)).argmin()])


def winners(point: xr.Dataset) -> list[str]:
    """For each stretch of SNR: the side with the highest mean MI, and how often it wins.

    The sides are SP and DP where there are both, and otherwise the setups.
    """
    evaluator = reference_evaluator(point)
    mi = point["mi_bits"].sel(evaluator=evaluator)
    mean = route_mean(mi).transpose("setup", "snr_db").values
    setups, snr_db = names(point, "setup"), point["snr_db"].values
    if not np.isfinite(mean).all():
        return [f"{evaluator} gave no value for some setups or SNRs, so no winner is named."]
    sentences = [] if evaluator == "exact" else [f"Judged by {evaluator}, since exact was not run:"]
    if len(setups) == 1:
        ends = dict.fromkeys(f"{mean[0, i]:.2f} bit at {snr_db[i]:g} dB" for i in (0, -1))
        return [*sentences, f"{setups[0]}, the only setup, carries {' and '.join(ends)}."]
    dual = point["dual_polarized"].max(along_route(point["dual_polarized"])).values == 1
    mixed = dual.any() and not dual.all()
    sides = np.where(dual, "DP", "SP") if mixed else np.array(setups)
    best = mean.argmax(axis=0)
    for side, stretch in groupby(range(len(snr_db)), key=lambda column: sides[best[column]]):
        columns, own = list(stretch), sides == side
        lead = (mean[own].max(axis=0) - mean[~own].max(axis=0))[columns]
        ahead = mi.isel(setup=own).max("setup") - mi.isel(setup=~own).max("setup")
        share = route_mean((ahead > 0).where(ahead.notnull())).values[columns]
        leaders = " or ".join(dict.fromkeys(setups[number] for number in best[columns]))
        low, high = snr_db[columns[0]], snr_db[columns[-1]]
        sentences.append(
            f"{side if leaders == side else f'{side} ({leaders})'} wins "
            + (f"at {low:g} dB" if low == high else f"from {low:g} to {high:g} dB")
            + f": by {_span(lead, '{:.2f}')} bit on average, "
            f"and in {_span(100 * share, '{:.0f}')}% of the regions."
        )
    return sentences


def _span(values: Any, pattern: str) -> str:
    return " to ".join(dict.fromkeys(pattern.format(value) for value in (min(values), max(values))))


def unsettled(point: xr.Dataset) -> list[str]:
    """A sentence on the SP/DP decisions that lie within their error bars, if any do."""
    if "dp_gain_bits" not in point:
        return []
    gain = point["dp_gain_bits"]
    share = route_mean((~(abs(gain) > point["dp_gain_margin_bits"])).where(gain.notnull()))
    if not share.max() > 0:
        return []
    worst = share.isel(snr_db=int(share.values.argmax()))
    return [
        f"The data cannot settle SP against DP in up to {100 * float(worst):.0f}% of the regions, "
        f"at {float(worst['snr_db']):g} dB."
    ]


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


def final_crossing_db(point: xr.Dataset) -> xr.DataArray:
    """The SNR above which DP wins for good; NaN where it always wins, or loses in the end."""
    outcome = point["outcome"]
    last = outcome["crossing"] == (outcome > 0).sum("crossing") - 1
    return (
        point["crossing_db"]
        .where(last & (outcome == Outcome.DP_ABOVE))
        .sum("crossing", min_count=1)
    )


def crossing_grid(point: xr.Dataset) -> Grid | None:
    """The mean crossing of each pair of setups, by method."""
    if "outcome" not in point:
        return None
    final = final_crossing_db(point)
    over = along_route(final)
    mean, count = route_mean(final), final.notnull().sum(over)
    first = point["outcome"].isel(crossing=0)
    total, always = (first > 0).sum(over), (first == Outcome.DP_ALWAYS).sum(over)
    rows = []
    for streams, sp, dp in product(*(names(point, d) for d in ("streams", "sp_setup", "dp_setup"))):
        row = [f"{sp} vs {dp}", streams]
        for evaluator in names(point, "evaluator"):
            at = {"streams": streams, "sp_setup": sp, "dp_setup": dp, "evaluator": evaluator}
            crossed, regions, dp_always = (int(array.sel(at)) for array in (count, total, always))
            if crossed:
                of = "" if crossed == regions else f" ({crossed}/{regions})"
                row.append(_number(mean.sel(at), 2) + of)
            else:
                row.append(
                    "-" if not regions else {regions: "always", 0: "never"}.get(dp_always, "mixed")
                )
        rows.append(row)
    title = "Mean SNR in dB above which DP wins (in brackets: regions that have one)"
    return Grid(title, ["setups", "streams", *names(point, "evaluator")], rows, 2)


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
