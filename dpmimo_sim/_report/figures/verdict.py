"""The picture that answers the question."""

from itertools import groupby, pairwise

import numpy as np

from dpmimo_sim._maths.arrays import Real
from dpmimo_sim._maths.batching import even_spread
from dpmimo_sim._report import contest
from dpmimo_sim._report.chart import (
    INK,
    Axis,
    Boxes,
    Cells,
    Chart,
    Key,
    Label,
    Mark,
    Panel,
    covering,
    edges_of,
    short,
)
from dpmimo_sim._report.contest import Contest
from dpmimo_sim._report.figures.route_axis import RouteAxis
from dpmimo_sim._report.palette import tint
from dpmimo_sim._report.view import View

_MOST_COLUMNS = 150
_MOST_ROWS = 121
_FEW_ROWS = 8
_LEAD_STEPS_BITS = (0.2, 0.5, 1)
_STRENGTHS = (0.25, 0.48, 0.73, 1)
_TIE = "#C4C4C4"
_CHARACTERS_UP_THE_AXIS = 32


def verdict_map(view: View) -> Chart | None:
    """Distance against SNR, coloured by the winning setup and its lead."""
    if len(view.setups) < 2:
        return None
    snrs = even_spread(len(view.snrs_db), _MOST_ROWS)
    levels = view.scale.levels(view.snrs_db[snrs])
    along = RouteAxis(view, _MOST_COLUMNS)
    local, whole = contest.along_route(view, snrs, along.size), contest.over_route(view, snrs)
    edges = edges_of(levels)
    ticks = [(level, f"{level:g}") for level in levels] if len(levels) <= _FEW_ROWS else None
    y = Axis(view.scale.label, (edges[0], edges[-1]), ticks)
    column = _cells(view, whole, np.zeros(1), levels) + _winners_named(view, whole, edges)
    aside = Panel("", Axis("", (-0.5, 0.5), [(0, "whole\nroute")]), y, column, grid=False)
    title = f"Which setup is best, by {short(view.evaluator)} mutual information"
    marks = _cells(view, local, along.x, levels)
    panel = Panel(title, along.axis, y, marks, height=2.6, grid=False, aside=aside)
    return Chart([panel], _legend(view, [local, whole]), _caption(view, local))


def _cells(view: View, result: Contest, x: Real, y: Real) -> list[Mark]:
    colours = [tint(view.palette.colour(name), part) for name in view.setups for part in _STRENGTHS]
    names = [short(name) for name in view.setups for _ in _STRENGTHS]
    kinds = result.winner * len(_STRENGTHS) + np.digitize(result.lead_bits, _LEAD_STEPS_BITS)
    kinds[result.tied] = len(colours)
    kinds[result.winner < 0] = -1
    edges = edges_of(x), edges_of(y)
    unsettled = result.unsettled & ~result.tied
    return [
        Cells(x, y, *edges, kinds, [*colours, _TIE], [*names, "tie"], result.lead_bits, unsettled),
        Boxes(*covering(unsettled, *edges), INK, hatched=True),
    ]


def _winners_named(view: View, whole: Contest, edges: Real) -> list[Mark]:
    """The winner's name on each stretch of the whole route's column that has room for it."""
    heights = (edges - edges[0]) / (edges[-1] - edges[0])
    winners = np.where(whole.tied, -1, whole.winner)[:, 0]
    labels: list[Mark] = []
    for winner, stretch in groupby(range(len(winners)), key=lambda row: int(winners[row])):
        rows = list(stretch)
        low, high = heights[rows[0]], heights[rows[-1] + 1]
        room = int((high - low) * _CHARACTERS_UP_THE_AXIS)
        if winner >= 0 and room >= min(len(view.setups[winner]) + 1, 8):
            labels.append(Label(short(view.setups[winner], room), y=(low + high) / 2, upright=True))
    return labels


def _legend(view: View, results: list[Contest]) -> list[list[Key]]:
    dual, mixed = contest.dual_polarized(view), contest.has_both_sides(view)
    won = {int(number) for result in results for number in np.unique(result.winner[~result.tied])}
    winners = []
    for name, colour, members in view.palette.groups(view.setups):
        side = "DP" if dual[members[0]] else "SP"
        if won.intersection(members):
            named = f"{short(name)} ({side})" if mixed and side not in name else short(name)
            winners.append(Key(named, colour, "filled"))
    if any(result.tied.any() for result in results):
        winners.append(Key("tie", _TIE, "filled"))
    if any((result.unsettled & ~result.tied).any() for result in results):
        winners.append(Key("too close to call", INK, "hatched"))
    if -1 in won:
        winners.append(Key("no data", INK, "outlined"))
    steps = [
        f"{'SP–DP gap' if mixed else 'lead'} under {_LEAD_STEPS_BITS[0]} bit",
        *(f"{low} to {high}" for low, high in pairwise(_LEAD_STEPS_BITS)),
        f"over {_LEAD_STEPS_BITS[-1]} bit",
    ]
    shades = [tint("#555555", strength) for strength in _STRENGTHS]
    return [winners, [Key(*key, "filled") for key in zip(steps, shades, strict=True)]]


def _caption(view: View, local: Contest) -> str:
    rival = (
        "the best setup of the other side, single-polarized (SP) or dual-polarized (DP); setups "
        "of one side may be far closer, or equal"
        if contest.has_both_sides(view)
        else "the runner-up"
    )
    sureness = (
        f"{short(view.evaluator)} has no error bars, so a small lead may be chance."
        if local.margin_bits is None
        else "In hatched cells the lead lies within its 95% interval."
    )
    return (
        "The colour names the best setup at each place and "
        f"{view.scale.quantity}, and the column on the right the best one to keep for the whole "
        f"route. The deeper the colour, the larger its lead over {rival}. {sureness}"
    )
