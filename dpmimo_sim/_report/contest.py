"""Which setup wins, by how much, and whether the data settle it."""

from typing import Any

import attrs
import numpy as np

from dpmimo_sim._maths.arrays import Integers, Real
from dpmimo_sim._maths.uncertainty.intervals import weighted_mean
from dpmimo_sim._report.figures.route_axis import binned, mean_of_known
from dpmimo_sim._report.view import View

_ROUNDING = 1e-9
_STANDARD_ERRORS = 1.96


@attrs.frozen
class Contest:
    """Each array is [snr, stretch of the route].

    The winner has the highest mean MI, and is -1 where a setup has no value. Its rival is the best
    setup of the other side or, where all are SP or all DP, the runner-up. The margin is half the
    95% interval of the lead, and None for an evaluator without error bars.
    """

    winner: Integers
    rival: Integers
    lead_bits: Real
    margin_bits: Real | None

    @property
    def tied(self) -> Any:
        """Where nothing but rounding separates the two."""
        return self.lead_bits == 0

    @property
    def unsettled(self) -> Any:
        """Where the lead lies within its interval."""
        if self.margin_bits is None:
            return np.zeros(self.winner.shape, bool)
        return (self.winner >= 0) & ~(self.lead_bits > self.margin_bits)


def dual_polarized(view: View) -> Any:
    """Which setups are DP."""
    return view.by_replicate("dual_polarized", "setup")[0] == 1


def has_both_sides(view: View) -> bool:
    """Whether there are SP and DP setups."""
    return len(set(dual_polarized(view))) == 2


def along_route(view: View, snrs: Integers, size: int) -> Contest:
    """The contest in each stretch of `size` regions of the view's route."""
    mi = _complete(view.along("mi_bits", "setup", "snr_db")[:, snrs])
    contest = _decide(view, binned(mi, size))
    error = view.along("stderr_bits", "setup", "snr_db")[:, snrs]
    if (paired := _paired_margins(view, snrs, mi)) is not None:
        margins = paired
    elif np.isnan(error).all():
        return contest
    else:
        stretch = np.arange(mi.shape[-1]) // size
        pair = (_pick(error, setup[:, stretch]) for setup in (contest.winner, contest.rival))
        margins = _STANDARD_ERRORS * np.hypot(*pair)
    # The regions' errors are independent. One that has a value but no interval settles nothing.
    known = ~np.isnan(mi[0])
    squares = np.where(known, np.where(np.isnan(margins), np.inf, margins**2), np.nan)
    counts = np.add.reduceat(known, np.arange(0, known.shape[-1], size), axis=-1, dtype=float)
    return attrs.evolve(contest, margin_bits=np.sqrt(binned(squares, size) / counts.clip(1)))


def over_route(view: View, snrs: Integers) -> Contest:
    """The contest for one setup on the whole route. Replicates, if any, give its interval."""
    mi = view.by_replicate("mi_bits", "setup", "snr_db", "region")
    if len(mi) == 1:
        return along_route(view, snrs, mi.shape[-1])
    mi = _complete(np.moveaxis(mi[:, :, snrs], 0, 2))
    contest = _decide(view, mean_of_known(mi.reshape(*mi.shape[:2], 1, -1), -1))
    means = mean_of_known(mi, -1)
    leads = _pick(means, contest.winner) - _pick(means, contest.rival)
    _, margin = weighted_mean(
        np.moveaxis(leads, -1, 0), view.by_replicate("usable", "region").sum(1)
    )
    return attrs.evolve(contest, margin_bits=margin[..., None])


def _complete(mi: Real) -> Real:
    """Setups are compared only where all have a value."""
    return np.where(np.isfinite(mi).all(axis=0), mi, np.nan)


def _pick(by_setup: Real, setup: Integers) -> Real:
    return np.asarray(np.take_along_axis(by_setup, setup[None], axis=0)[0])


def _decide(view: View, mi: Real) -> Contest:
    best = mi.max(axis=0)
    rounding = _ROUNDING * abs(best)
    winner = (mi >= best - rounding).argmax(axis=0)
    sides = dual_polarized(view) if has_both_sides(view) else np.arange(len(mi))
    rival = np.where(sides[:, None, None] == sides[winner], -np.inf, mi).argmax(axis=0)
    lead = best - _pick(mi, rival)
    winner[np.isnan(best)] = -1
    return Contest(winner, rival, np.where(lead <= rounding, 0, lead), None)


def _paired_margins(view: View, snrs: Integers, mi: Real) -> Real | None:
    """The stored margins of DP against SP, if they belong to the evaluator that judges."""
    if "dp_gain_bits" not in view.route:
        return None
    dual = dual_polarized(view)
    gain = mi[dual].max(axis=0) - mi[~dual].max(axis=0)
    known = ~np.isnan(gain)
    if not np.allclose(view.along("dp_gain_bits", "snr_db")[snrs][known], gain[known], atol=1e-9):
        return None
    return view.along("dp_gain_margin_bits", "snr_db")[snrs]
