"""The lead in each stretch of the route. That over the whole route is the `Verdict`'s."""

import attrs
import numpy as np

from dpmimo_sim._domain.lead import Lead, of_setup
from dpmimo_sim._maths.arrays import Integers, Real
from dpmimo_sim._maths.uncertainty.intervals import NORMAL_95
from dpmimo_sim._report.figures.route_axis import binned
from dpmimo_sim._report.view import View


def leads_along_route(view: View, snrs: Integers, size: int) -> Lead:
    """[snr, stretch], in stretches of `size` regions, whose errors are taken as independent."""
    mi = view.along("mi_bits", "setup", "snr_db")[:, snrs]
    # Setups are compared only where all have a value.
    mi = np.where(np.isfinite(mi).all(axis=0), mi, np.nan)
    lead = Lead.among(binned(mi, size), view.verdict.dual)
    if (margins := _paired_margins(view, snrs, mi)) is None:
        error = view.along("stderr_bits", "setup", "snr_db")[:, snrs]
        if np.isnan(error).all():
            return lead
        stretch = np.arange(mi.shape[-1]) // size
        pair = (of_setup(error, setup[:, stretch]) for setup in (lead.winner, lead.rival))
        margins = NORMAL_95 * np.hypot(*pair)
    # A region that has a value but no interval settles nothing.
    known = ~np.isnan(mi[0])
    squares = np.where(known, np.where(np.isnan(margins), np.inf, margins**2), np.nan)
    counts = np.add.reduceat(known, np.arange(0, known.shape[-1], size), axis=-1, dtype=float)
    return attrs.evolve(lead, margin_bits=np.sqrt(binned(squares, size) / counts.clip(1)))


def _paired_margins(view: View, snrs: Integers, mi: Real) -> Real | None:
    """The stored margins of DP against SP, if they belong to the objective."""
    if "dp_gain_bits" not in view.route:
        return None
    gain = mi[view.verdict.dual].max(axis=0) - mi[~view.verdict.dual].max(axis=0)
    known = ~np.isnan(gain)
    if not np.allclose(view.along("dp_gain_bits", "snr_db")[snrs][known], gain[known], atol=1e-9):
        return None
    return view.along("dp_gain_margin_bits", "snr_db")[snrs]
