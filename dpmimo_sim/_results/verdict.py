"""The facts behind the answer: which side wins where, with which setup, and by how much."""

from functools import cached_property
from itertools import groupby
from typing import NamedTuple

import attrs
import numpy as np
import xarray as xr

from dpmimo_sim._domain.crossings import Outcome
from dpmimo_sim._domain.lead import Lead, is_clear, of_setup
from dpmimo_sim._domain.names import BEST_OF_SIDE
from dpmimo_sim._maths.arrays import Flags, Integers, Real
from dpmimo_sim._results.queries import along_route, names, reference_evaluator, route_mean

SP, DP, TIE = "SP", "DP", "tie"

_BELOW_AND_ABOVE = {
    Outcome.DP_ABOVE: (SP, DP),
    Outcome.SP_ABOVE: (DP, SP),
    Outcome.DP_THEN_TIE: (DP, TIE),
    Outcome.SP_THEN_TIE: (SP, TIE),
}


class RouteCrossing(NamedTuple):
    """Of the best SP and the best DP setup, with its 95% interval. A winner may be `TIE`."""

    snr_db: float
    low_db: float
    high_db: float
    winner_below: str
    winner_above: str


def crossings_of(pair: xr.Dataset) -> list[RouteCrossing]:
    """Those of the route's means, for one pair of setups."""
    columns = ("route_crossing_db", "route_low_db", "route_high_db", "route_outcome")
    found: list[RouteCrossing] = []
    for x, low, high, outcome in zip(
        *(pair[name].values.tolist() for name in columns), strict=True
    ):
        if outcome in _BELOW_AND_ABOVE:
            below, above = _BELOW_AND_ABOVE[outcome]
            found.append(
                RouteCrossing(x, low, high, found[-1].winner_above if found else below, above)
            )
    return found


class Stretch(NamedTuple):
    """SNRs with one winning side, or a tie. An end that is infinite has no crossing beyond it."""

    side: str
    start_db: float
    stop_db: float
    columns: Integers


class Verdict:
    """Of one point. Columns are its SNRs. The sides are SP and DP, or else the setups."""

    def __init__(self, point: xr.Dataset) -> None:
        self.point = point
        self.evaluator = reference_evaluator(point)
        self.setups = names(point, "setup")
        self.snr_db: Real = point["snr_db"].values
        self.mi = point["mi_bits"].sel(evaluator=self.evaluator)
        self.bits: Real = route_mean(self.mi).transpose("setup", "snr_db").values
        dual = point["dual_polarized"].max(along_route(point["dual_polarized"])).values == 1
        self.dual: Flags = dual
        self.mixed = bool(dual.any() and not dual.all())
        self.sides = np.where(dual, DP, SP) if self.mixed else np.array(self.setups)
        # Half the 95% intervals [setup, snr] of the winner's lead over each, and of each own mean.
        self.margins, self.mean_margins = (
            point[name].values if name in point else np.full(self.bits.shape, np.nan)
            for name in ("route_margin_bits", "mean_margin_bits")
        )
        lead = Lead.among(self.bits, dual)
        self.lead = attrs.evolve(lead, margin_bits=of_setup(self.margins, lead.rival))
        self.best, self.rival = lead.winner, lead.rival

    @cached_property
    def behind(self) -> Flags:
        """[setup, snr]: where a setup is clearly worse than the best."""
        return is_clear(self.bits.max(axis=0) - self.bits, self.margins)

    @cached_property
    def crossings(self) -> list[RouteCrossing] | None:
        """All of them, ascending. None where they were not solved."""
        if "route_outcome" not in self.point:
            return None
        best = self.point.sel(route_sp=BEST_OF_SIDE, route_dp=BEST_OF_SIDE)
        return crossings_of(best) if best["route_outcome"].values.any() else None

    @cached_property
    def stretches(self) -> list[Stretch]:
        """Those that reach into the run's SNRs; without crossings, from one of those to another."""
        winners = self.sides[self.best]
        if not self.crossings:
            runs = (list(own) for _, own in groupby(range(len(winners)), winners.__getitem__))
            at = self.snr_db
            return [Stretch(winners[c[0]], at[c[0]], at[c[-1]], np.array(c)) for c in runs]
        edges = [-np.inf, *(crossing.snr_db for crossing in self.crossings), np.inf]
        sides = [self.crossings[0].winner_below, *(c.winner_above for c in self.crossings)]
        return [
            Stretch(
                side,
                a,
                b,
                np.flatnonzero(
                    (a < self.snr_db) & (self.snr_db <= b) & ((winners == side) | (side == TIE))
                ),
            )
            for side, a, b in zip(sides, edges, edges[1:], strict=False)
            if a < self.snr_db[-1] and b >= self.snr_db[0]
        ]

    def is_clear(self, columns: Integers) -> bool:
        """Whether the winning side is clearly ahead at any of these SNRs."""
        return bool(self.lead.settled[columns].any())

    def leader(self, side: str, columns: Integers | None = None) -> int:
        """The side's best setup over some SNRs: by default those where it wins, or else all."""
        if columns is None:
            columns = np.flatnonzero(self.sides[self.best] == side)
        bits = self.bits[:, columns] if len(columns) else self.bits
        return int(np.where(self.sides == side, bits.mean(axis=1), -np.inf).argmax())
