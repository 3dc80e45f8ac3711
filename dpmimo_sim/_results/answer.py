"""The answer of a run, in at most four lines of words."""

from itertools import groupby

import numpy as np
import xarray as xr

from dpmimo_sim._domain.names import EXACT_NAMES
from dpmimo_sim._maths.arrays import Integers
from dpmimo_sim._results.caution import scale_caution
from dpmimo_sim._results.switching_words import what_switching_adds
from dpmimo_sim._results.verdict import DP, SP, TIE_BITS, Crossing, Stretch, Verdict
from dpmimo_sim._results.wording import Scale, listed, sentence

_SPELLED = {SP: "single-polarized", DP: "dual-polarized"}
_MOST_LINES = 4
_WORTH_ANOTHER_SETUP_BITS = 0.1


def answer(point: xr.Dataset) -> list[str]:
    """Which fixed setup to use at which SNR, by how much, how sure that is, what switching adds."""
    verdict, scale = Verdict(point), Scale.of(point)
    if not np.isfinite(verdict.bits).all():
        return [
            f"{verdict.evaluator} gave no value for some setups or SNRs, so no winner is named."
        ]
    judged = "" if verdict.evaluator in EXACT_NAMES else f" Rates are by {verdict.evaluator}."
    if len(verdict.setups) == 1:
        ends = {
            f"{verdict.bits[0, i]:.2f} bit at {scale.text(verdict.snr_db[i])}": 0 for i in (0, -1)
        }
        return [f"{verdict.setups[0]}, the only setup, carries {' and '.join(ends)}.{judged}"]
    lines = [*scale_caution(verdict, scale), *_choices(verdict, scale)]
    lines += filter(None, [(_certainty(verdict, scale) + judged).strip()])
    lines.append(what_switching_adds(verdict, scale))
    return [*lines[: _MOST_LINES - 1], " ".join(lines[_MOST_LINES - 1 :])][: len(lines)]


def _choices(verdict: Verdict, scale: Scale) -> list[str]:
    """A line for each side that wins somewhere."""
    stretches, snr_db = verdict.stretches, verdict.snr_db
    throughout = scale.stretch(snr_db[0], snr_db[-1])
    if not verdict.is_clear(np.arange(len(snr_db))):
        tied = [*dict.fromkeys(verdict.setups[s] for s in (*verdict.best, *verdict.rival))]
        return [
            f"{listed(tied)} tie {throughout}: they differ by "
            f"{max(verdict.lead.max(), 2 * TIE_BITS):.2f} bit at most, too little to tell apart."
        ]
    lines: list[str] = []
    for side in dict.fromkeys(stretch.side for stretch in stretches):
        own = [stretch for stretch in stretches if stretch.side == side]
        clear = [stretch for stretch in own if verdict.is_clear(stretch.columns)] or own
        where = listed([scale.stretch(s.start_db, s.stop_db) for s in clear], 2)
        where = throughout if len(stretches) == 1 else where
        lines.append(
            sentence(
                f"{where}{f' of {scale.noun}' * (not lines)}, {_choice(verdict, scale, clear)}"
            )
        )
    return lines if len(lines) <= 2 else [" ".join(lines[:3])]


def _choice(verdict: Verdict, scale: Scale, stretches: list[Stretch]) -> str:
    side, columns = stretches[0].side, np.concatenate([s.columns for s in stretches])
    leader = verdict.leader(side, columns)
    name = verdict.setups[leader] + (f" ({_SPELLED[side]})" if verdict.mixed else "")
    if not len(columns):
        return f"{name} is ahead; add a {scale.noun} there to see by how much"
    lead = (verdict.bits[leader] - verdict.of_rival(verdict.bits))[columns]
    peak = columns[lead.argmax()]
    rival = verdict.setups[verdict.rival[peak]]
    if not verdict.is_clear(columns):
        return f"{name} and {rival} tie, to within {max(lead.max(), 2 * TIE_BITS):.2f} bit"
    margin = verdict.of_rival(verdict.margins)[peak]
    amount = f"{lead.max():.2f}" + (f" ± {max(margin, 0.01):.2f}" if np.isfinite(margin) else "")
    several = len(verdict.snr_db) > 1
    return (
        f"use {name}: it carries {'up to ' * (len(columns) > 1)}{amount} bit more than {rival}"
        + f" (at {scale.text(verdict.snr_db[peak])})" * several
        + _exceptions(verdict, scale, leader, columns)
    )


def _exceptions(verdict: Verdict, scale: Scale, leader: int, columns: Integers) -> str:
    """Where another setup of the same side is clearly better."""
    shortfall = verdict.bits.max(axis=0) - verdict.bits[leader]
    beaten = (shortfall > _WORTH_ANOTHER_SETUP_BITS) & verdict.behind[leader]
    better = np.where(beaten & np.isin(np.arange(len(beaten)), columns), verdict.best, -1)
    notes = []
    for setup, run in groupby(range(len(better)), better.__getitem__):
        own = list(run)
        if setup >= 0:
            where = scale.stretch(*verdict.snr_db[[own[0], own[-1]]])
            notes.append(
                f"{verdict.setups[setup]} adds up to {shortfall[own].max():.2f} bit {where}"
            )
    return f"; but {listed(notes, 2)}" if notes else ""


def _certainty(verdict: Verdict, scale: Scale) -> str:
    said = [*_crossings(verdict, scale), *_equals(verdict)]
    if np.isnan(verdict.margins).all():
        said.append("These results hold no interval for the route's means.")
    elif not said:
        said.append("The ± is a 95% interval.")
    return " ".join(said)


def _crossings(verdict: Verdict, scale: Scale) -> list[str]:
    if verdict.crossings is None:
        return []
    first, last = verdict.snr_db[[0, -1]]
    if not verdict.crossings:
        other = DP if verdict.stretches[0].side == SP else SP
        clear = verdict.is_clear(np.arange(len(verdict.snr_db)))
        return [f"No {_SPELLED[other]} setup wins on average at any {scale.noun}."] * clear
    inside = [c for c in verdict.crossings if first <= c.snr_db < last]
    if not inside:
        near = min(verdict.crossings, key=lambda c: max(first - c.snr_db, c.snr_db - last))
        above = near.snr_db >= last
        side = near.winner_above if above else (SP if near.winner_above == DP else DP)
        where = f"{'above' if above else 'below'} {scale.text(near.snr_db)}"
        return [f"A {_SPELLED[side]} setup would win {where}{_bracketed(near, scale)}."]
    intervals = [
        *dict.fromkeys(scale.interval(c.low_db, c.high_db) for c in inside if c.low_db == c.low_db)
    ]
    lie = "crossing is" if len(inside) == 1 else "crossings are"
    return (
        [f"With 95% confidence, the {lie} {listed([_at(i) for i in intervals])}."]
        if intervals
        else []
    )


def _at(interval: str) -> str:
    return interval if interval[0].isalpha() else f"at {interval}"


def _bracketed(crossing: Crossing, scale: Scale) -> str:
    known = not np.isnan(crossing.low_db)
    return f" (95% interval: {scale.interval(crossing.low_db, crossing.high_db)})" if known else ""


def _equals(verdict: Verdict) -> list[str]:
    """The setups that do as well as a side's leader wherever that side clearly wins."""
    said = []
    for side in (SP, DP) if verdict.mixed else ():
        columns = np.flatnonzero(verdict.sides[verdict.best] == side)
        leader = verdict.leader(side)
        equal = (verdict.sides == side) & ~verdict.behind[:, columns].any(axis=1)
        others = [verdict.setups[s] for s in np.flatnonzero(equal) if s != leader]
        if others and verdict.is_clear(columns):
            said.append(f"{listed(others)} cannot be told from {verdict.setups[leader]}.")
    return said
