"""The answer of a run, in at most four lines of words."""

from itertools import groupby

import numpy as np
import xarray as xr

from dpmimo_sim._domain.crossings import TIE_BITS
from dpmimo_sim._domain.formatting import Scale, listed, sentence, with_margin
from dpmimo_sim._domain.lead import of_setup
from dpmimo_sim._domain.names import EXACT_NAMES
from dpmimo_sim._maths.arrays import Integers
from dpmimo_sim._results.dataset import Description
from dpmimo_sim._results.queries import scale_of
from dpmimo_sim._results.verdict import DP, SP, TIE, RouteCrossing, Stretch, Verdict
from dpmimo_sim._summary.policies import what_switching_adds

_SPELLED = {SP: "single-polarized", DP: "dual-polarized"}
_SATURATED = "the two sides tie, as their rates saturate"
_MOST_LINES = 4
_LARGEST_TIE_BITS = 0.05
_WORTH_ANOTHER_SETUP_BITS = 0.1


def answer(point: xr.Dataset) -> list[str]:
    """Which fixed setup to use at which SNR, by how much, how sure that is, what switching adds."""
    verdict, scale = Verdict(point), scale_of(point)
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
    return in_few_lines(lines)


def in_few_lines(sentences: list[str]) -> list[str]:
    """A line for each, but for the last ones of too many, which share a line."""
    if len(sentences) <= _MOST_LINES:
        return sentences
    return [*sentences[: _MOST_LINES - 1], " ".join(sentences[_MOST_LINES - 1 :])]


def _choices(verdict: Verdict, scale: Scale) -> list[str]:
    """A line for each side that wins somewhere."""
    stretches, snr_db = verdict.stretches, verdict.snr_db
    throughout = f"{scale.stretch(snr_db[0], snr_db[-1])} {scale.quantity}"
    if not verdict.is_clear(every := np.arange(len(snr_db))):
        return [sentence(f"{throughout}, {_unsettled(verdict, scale, every)}")]
    lines: list[str] = []
    for side in dict.fromkeys(stretch.side for stretch in stretches if stretch.side != TIE):
        own = [stretch for stretch in stretches if stretch.side == side]
        clear = [stretch for stretch in own if verdict.is_clear(stretch.columns)] or own
        where = _where(clear, scale) + f" {scale.quantity}" * (not lines)
        said = f"{throughout if len(stretches) == 1 else where}, {_choice(verdict, scale, clear)}"
        if rest := [stretch for stretch in own if not any(stretch is c for c in clear)]:
            said += f"; {_where(rest, scale)} it is ahead by too little to be sure"
        lines.append(sentence(said))
    if ties := [stretch for stretch in stretches if stretch.side == TIE]:
        tie = sentence(f"{_where(ties, scale)}, {_SATURATED}")
        lines[-1:] = [" ".join([*lines[-1:], tie])]
    return lines if len(lines) <= 2 else [" ".join(lines[:3])]


def _where(stretches: list[Stretch], scale: Scale) -> str:
    return listed([scale.stretch(s.start_db, s.stop_db) for s in stretches], 2)


def _choice(verdict: Verdict, scale: Scale, stretches: list[Stretch]) -> str:
    side, columns = stretches[0].side, np.concatenate([s.columns for s in stretches])
    leader = verdict.leader(side, columns)
    name = verdict.setups[leader] + (f" ({_SPELLED[side]})" if verdict.mixed else "")
    if not len(columns):
        return f"{name} is ahead, between two of the values that you asked for"
    if not verdict.is_clear(columns):
        return _unsettled(verdict, scale, columns)
    lead = (verdict.bits[leader] - of_setup(verdict.bits, verdict.rival))[columns]
    peak, several = columns[lead.argmax()], len(columns) > 1
    return (
        f"use {name}: it carries {'up to ' * several}{lead_text(verdict, lead.max(), peak)} bit "
        f"more than {verdict.setups[verdict.rival[peak]]}"
        + f" (at {scale.text(verdict.snr_db[peak])})" * (len(verdict.snr_db) > 1)
        + _exceptions(verdict, scale, leader, columns)
    )


def _unsettled(verdict: Verdict, scale: Scale, columns: Integers) -> str:
    """Where no lead is clear: a tie if all are small, and otherwise too little data."""
    peak = columns[verdict.lead.bits[columns].argmax()]
    lead, pair = verdict.lead.bits[peak], (verdict.best[peak], verdict.rival[peak])
    if lead < _LARGEST_TIE_BITS:
        first, second = (verdict.setups[setup] for setup in sorted(pair))
        return f"{first} and {second} tie, to within {max(lead, 2 * TIE_BITS):.2f} bit"
    return (
        f"the data cannot settle it: {verdict.setups[pair[0]]} leads {verdict.setups[pair[1]]} by "
        f"at most {lead_text(verdict, lead, peak)} bit (at {scale.text(verdict.snr_db[peak])})"
    )


def lead_text(verdict: Verdict, lead: float, column: int) -> str:
    """A lead over the rival at one SNR, with its 95% interval, which never reads as ± 0.00."""
    return with_margin(lead, np.maximum(verdict.lead.margin_bits[column], 2 * TIE_BITS))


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
        said.append("There is no interval for these means.")
    elif not said and verdict.lead.bits.max() >= _LARGEST_TIE_BITS:
        said.append("The ± is a 95% interval.")
    return " ".join(said)


def _crossings(verdict: Verdict, scale: Scale) -> list[str]:
    if verdict.crossings is None:
        return []
    first, last = verdict.snr_db[[0, -1]]
    winners = {side for c in verdict.crossings for side in (c.winner_below, c.winner_above)}
    inside = [c for c in verdict.crossings if first <= c.snr_db < last]
    if not {SP, DP} <= winners and verdict.is_clear(np.arange(len(verdict.snr_db))):
        other = DP if SP in (winners or {verdict.stretches[0].side}) else SP
        return [f"No {_SPELLED[other]} setup wins on average at any {scale.quantity}."]
    if not verdict.crossings:
        return []
    if not inside:
        near = min(verdict.crossings, key=lambda c: max(first - c.snr_db, c.snr_db - last))
        above = near.snr_db >= last
        side = near.winner_above if above else near.winner_below
        where = f"{'above' if above else 'below'} {scale.text(near.snr_db)}"
        if side == TIE:
            return [sentence(f"{where}, {_SATURATED}")]
        return [f"A {_SPELLED[side]} setup would win {where}{_bracketed(near, scale)}."]
    inside = [c for c in inside if TIE not in (c.winner_below, c.winner_above)]
    if inside and all(np.isnan(c.low_db) for c in inside) and not np.isnan(verdict.margins).all():
        return ["The lead changes where a rate jumps, so the crossing has no interval."]
    inside = [c for c in inside if not np.isnan(c.low_db)]
    intervals = [*dict.fromkeys(scale.interval(c.low_db, c.high_db) for c in inside)]
    lie = "crossing is" if len(inside) == 1 else "crossings are"
    return (
        [f"With 95% confidence, the {lie} {listed([_at(i) for i in intervals])}."]
        if intervals
        else []
    )


def _at(interval: str) -> str:
    return interval if interval[0].isalpha() else f"at {interval}"


def _bracketed(crossing: RouteCrossing, scale: Scale) -> str:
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


def scale_caution(verdict: Verdict, scale: Scale) -> list[str]:
    """One line, if the user chose no normalization and a shared scale would change the answer."""
    point = verdict.point
    if Description.of(point).normalization_chosen or "scale_matters" not in point:
        return []
    if not len(columns := np.flatnonzero(point["scale_matters"].values)):
        return []
    shared = point["shared_scale_bits"].transpose("setup", "snr_db").values
    of_best, own_lead = of_setup(shared, verdict.best), verdict.lead.bits
    loss, lead = shared.max(axis=0) - of_best, of_best - of_setup(shared, verdict.rival)
    column = columns[np.maximum(loss, abs(lead - own_lead))[columns].argmax()]
    named, winner = verdict.best[column], shared[:, column].argmax()
    other = verdict.rival[column] if winner == named else winner
    name, other_name = verdict.setups[named], verdict.setups[other]
    if winner == named:
        effect = f"{name} leads {other_name} by {lead[column]:.2f} bit, not {own_lead[column]:.2f},"
    else:
        effect = f"{other_name} beats {name} by {loss[column]:.2f} bit"
    removed = point["removed_gain_db"].values
    difference = removed[other] - removed[named]
    if abs(difference) >= abs(removed[[named, other]]).min():
        weaker, stronger = (name, other_name) if difference > 0 else (other_name, name)
        cause = f"hides that {weaker} is {abs(difference):.1f} dB weaker than {stronger}"
    else:
        change = "lifts" if removed[named] < 0 else "lowers"
        cause = f"{change} {name} by {abs(removed[named]):.1f} dB"
    return [
        f"Caution: the default normalization {cause}. On a shared scale, {effect} at "
        f"{scale.text(verdict.snr_db[column])}. "
        "Set `normalization: total` before you rely on the rest."
    ]
