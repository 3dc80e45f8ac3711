"""The answer of a sweep, and its best points."""

import numpy as np
import xarray as xr

from dpmimo_sim._domain.formatting import label_text, listed, with_margin
from dpmimo_sim._domain.lead import Lead
from dpmimo_sim._maths.arrays import Real
from dpmimo_sim._results import queries
from dpmimo_sim._results.catalogue import sweeps_channel
from dpmimo_sim._results.dataset import Description, sweep_coordinate
from dpmimo_sim._results.policy_facts import (
    best_policy,
    gains,
    has_hindsight,
    observabilities,
    real_policies,
)
from dpmimo_sim._results.queries import mean_and_margin, scale_of
from dpmimo_sim._results.verdict import Verdict
from dpmimo_sim._summary.answer import answer, in_few_lines, lead_text, scale_caution
from dpmimo_sim._summary.crossings import route_crossing_text
from dpmimo_sim._summary.setups import TextTable

_MOST_POINTS = 10


def sweep_answer(dataset: xr.Dataset) -> list[str]:
    """Who wins at how many points, and the answer at the best one."""
    best = int(_ranked(dataset)[0])
    point, label = queries.select_point(dataset, best), queries.point_label(dataset, best)
    first, *rest = answer(point)
    if _only_switching(dataset):
        *fixed, last = first, *rest
        return [*fixed, f"{last[:-1]}, with {label}."]
    lines = [f"{_wins(dataset)} At the {_order(dataset)} point, {label}:", first, *rest]
    lines[:0] = [] if scale_caution(Verdict(point), scale_of(point)) else _caution(dataset)
    return in_few_lines(lines)


def best_points(dataset: xr.Dataset) -> TextTable:
    """Those with the highest mean rate or, where only switching is swept, the best policies."""
    keys, rows = list(Description.of(dataset).sweep), []
    describe = _policy_cells if _ranks_policies(dataset) else _setup_cells
    for number in _ranked(dataset)[:_MOST_POINTS].tolist():
        point = queries.select_point(dataset, number)
        labels = [label_text(dataset[sweep_coordinate(k)].values[number]) for k in keys]
        snr_db = float(dataset["snr_db"][_columns(dataset)[number]])
        cells = {scale_of(point).quantity: scale_of(point).text(snr_db), **describe(point, snr_db)}
        rows.append((labels, cells))
    header = [*dict.fromkeys(name for _, cells in rows for name in cells)]
    return TextTable(
        f"The {_order(dataset)} {len(rows)} of {dataset.sizes['point']} points, with 95% intervals",
        [*keys, *header],
        [[*labels, *(cells.get(name, "-") for name in header)] for labels, cells in rows],
        len(keys),
    )


def _only_switching(dataset: xr.Dataset) -> bool:
    return not sweeps_channel(Description.of(dataset).sweep)


def _ranks_policies(dataset: xr.Dataset) -> bool:
    return _only_switching(dataset) and bool(real_policies(dataset))


def _means(dataset: xr.Dataset) -> Real:
    """[point, setup, snr]."""
    mi = queries.objective_bits(dataset)
    return queries.route_mean(mi).transpose("point", "setup", "snr_db").values


def _columns(dataset: xr.Dataset) -> Real:
    """[point]: the SNR at which each is judged; for policies, that at which they gain most."""
    if _ranks_policies(dataset):
        column = np.nanargmax(np.nan_to_num(_gains(dataset), nan=-np.inf).max(axis=(0, 1)))
        return np.full(dataset.sizes["point"], column)
    snr_db = dataset["snr_db"].values
    own = np.where(np.isnan(_means(dataset)).all(axis=1), np.nan, snr_db)
    wanted = np.full((len(own), 1), queries.FOCUS_DB)
    if "noise_dbm" in dataset:
        wanted = np.nanmedian(own, axis=1, keepdims=True)
    return np.asarray(np.nan_to_num(abs(own - wanted), nan=np.inf).argmin(axis=1))


def _gains(dataset: xr.Dataset) -> Real:
    """[point, policy, snr]."""
    gain = gains(dataset).sel(policy=real_policies(dataset))
    return mean_and_margin(gain)[0].transpose("point", "policy", "snr_db").values


def _at_focus(dataset: xr.Dataset, values: Real) -> Real:
    picked = values[np.arange(len(values)), :, _columns(dataset)]
    return np.where(np.isnan(picked), -np.inf, picked)


def _order(dataset: xr.Dataset) -> str:
    """Rates by different objectives are no ranking: the most ideal one would always lead."""
    return "first" if "objective" in Description.of(dataset).sweep else "best"


def _ranked(dataset: xr.Dataset) -> Real:
    if _order(dataset) == "first":
        return np.arange(dataset.sizes["point"])
    values = _gains(dataset) if _ranks_policies(dataset) else _means(dataset)
    return np.argsort(-_at_focus(dataset, values).max(axis=1), kind="stable")


def _wins(dataset: xr.Dataset) -> str:
    setups, points = queries.names(dataset, "setup"), np.arange(dataset.sizes["point"])
    bits = _means(dataset)[points, :, _columns(dataset)]
    lead = Lead.among(bits.T, queries.dual_by_point(dataset))
    counts = np.bincount(lead.winner[lead.settled], minlength=len(setups))
    wins = [f"{setups[s]} at {counts[s]}" for s in np.argsort(-counts, kind="stable") if counts[s]]
    if not lead.settled.all():
        wins.append(f"a tie at {np.sum(~lead.settled)}")
    snr_db = np.unique(dataset["snr_db"].values[_columns(dataset)])
    at = f" at {scale_of(queries.select_point(dataset)).text(snr_db[0])}" * (len(snr_db) == 1)
    return f"The best setup{at} is {listed(wins, 4)} of the {len(bits)} points."


def _caution(dataset: xr.Dataset) -> list[str]:
    if "scale_matters" not in dataset:
        return []
    flagged = np.flatnonzero(dataset["scale_matters"].any("snr_db").values)
    for number in flagged[:1].tolist():
        point = queries.select_point(dataset, number)
        where = f"(That is at {queries.point_label(dataset, number)}, one of {len(flagged)}.)"
        return [f"{line} {where}" for line in scale_caution(Verdict(point), scale_of(point))]
    return []


def _setup_cells(point: xr.Dataset, snr_db: float) -> dict[str, str]:
    verdict = Verdict(point)
    column = int(np.abs(verdict.snr_db - snr_db).argmin())
    best = verdict.best[column]
    cells = {
        "use": verdict.setups[best],
        "bit": with_margin(verdict.bits[best, column], verdict.mean_margins[best, column]),
    }
    if len(verdict.setups) > 1:
        cells["lead"] = lead_text(verdict, verdict.lead.bits[column], column)
    if "route_outcome" in point:
        cells["DP wins"] = route_crossing_text(point.isel(route_sp=0, route_dp=0), scale_of(point))
    return cells


def _policy_cells(point: xr.Dataset, snr_db: float) -> dict[str, str]:
    if "policy" not in point.dims:
        return {}
    name, gain, margin = best_policy(
        point, real_policies(point) or queries.names(point, "policy"), snr_db
    )
    seen = observabilities(point)
    bias = "partly by luck (delay 0): " if has_hindsight(point, name) else ""
    return {
        "best policy": name,
        **({"sees": seen[name]} if seen else {}),
        "bit gained": bias + with_margin(gain, margin),
    }
