"""The answer of a run, in words."""

from itertools import groupby
from typing import Any

import numpy as np
import xarray as xr

from dpmimo_sim._results.selection import (
    along_route,
    focus_snr_db,
    names,
    reference_evaluator,
    route_mean,
)

# A smaller lead would be printed as 0.00 bit.
_TIE_BITS = 0.005


def answer(point: xr.Dataset, snr_db: float | None = None) -> list[str]:
    """Which setup to use, and what switching adds, in words."""
    sentences = [*_winners(point), *_unsettled(point)]
    if "policy" in point.dims:
        snr_db = focus_snr_db(point, snr_db)
        scores = point[["gain_bits", "regret_bits"]].sel(snr_db=snr_db)
        gain, regret = (route_mean(scores[name]).values for name in scores)
        each = ", ".join(
            f"{name} {g:+z.2f}" for name, g in zip(names(point, "policy"), gain, strict=True)
        )
        sentences.append(
            f"At {snr_db:g} dB, switching can add at most {gain[0] + regret[0]:z.2f} bit to "
            f"the best fixed setup. The policies add: {each}."
        )
    return sentences


def _winners(point: xr.Dataset) -> list[str]:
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
    near_best = mean > mean.max(axis=0) - _TIE_BITS
    for top, stretch in groupby(
        range(len(snr_db)), lambda column: set(sides[near_best[:, column]])
    ):
        columns = list(stretch)
        low, high = snr_db[columns[0]], snr_db[columns[-1]]
        where = f"at {low:g} dB" if low == high else f"from {low:g} to {high:g} dB"
        if len(top) > 1:
            tied = " and ".join(side for side in dict.fromkeys(sides) if side in top)
            sentences.append(f"{tied} tie {where}, to within {_TIE_BITS} bit on average.")
            continue
        (side,) = top
        own = sides == side
        lead = (mean[own].max(axis=0) - mean[~own].max(axis=0))[columns]
        ahead = mi.isel(setup=own).max("setup") - mi.isel(setup=~own).max("setup")
        share = route_mean((ahead > 0).where(ahead.notnull())).values[columns]
        leaders = " or ".join(dict.fromkeys(setups[number] for number in best[columns]))
        sentences.append(
            f"{side if leaders == side else f'{side} ({leaders})'} wins {where}: "
            f"by {_span(lead, '{:.2f}')} bit on average, "
            f"and in {_span(100 * share, '{:.0f}')}% of the regions."
        )
    return sentences


def _span(values: Any, pattern: str) -> str:
    return " to ".join(dict.fromkeys(pattern.format(value) for value in (min(values), max(values))))


def _unsettled(point: xr.Dataset) -> list[str]:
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
