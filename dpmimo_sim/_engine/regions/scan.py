"""The SNRs at which the search for crossings first looks, and the curves there."""

import numpy as np

from dpmimo_sim._domain.crossings import PRECODED, SCAN_STEP_DB, gain_shift_db, scan_points
from dpmimo_sim._domain.plugins.interfaces import Evaluator
from dpmimo_sim._engine.regions.block import Block, Group, Probe
from dpmimo_sim._maths.arrays import Flags, Real, to_db
from dpmimo_sim._maths.curves import sign_bounds

# Above this SNR at the receiver the curves are nearly straight, and few points describe them.
_CURVED_UP_TO_DB = 30.0
_STRAIGHT_STEP_DB = 15.0


def threshold_db(block: Block, streams: str = PRECODED) -> Real:
    """[region, setup, any], filled up with NaN: where the streams change."""
    each = {group: block.precoder(group, streams).thresholds() for group in block.groups}
    most = max(values.shape[1] for values in each.values())

    def padded(group: Group) -> Real:
        own = each[group]
        return np.hstack([own, np.full((len(own), most - own.shape[1]), np.nan)])

    with np.errstate(invalid="ignore"):
        return np.asarray(to_db(block.by_setup(padded)))


def scan_snr_db(block: Block, streams: str) -> Real:
    """[region, point], filled up with NaN."""
    changes_db = threshold_db(block, streams).reshape(len(block), -1)
    return scan_points(changes_db, block.gain_db.max(axis=1))


def screened_curves(
    block: Block, streams: str, exact: Evaluator, snr_db: Real, everywhere: Probe
) -> tuple[Real, Flags]:
    """The exact MI [region, setup, point], at only the points [region, point] that can matter.

    Large arrays have hundreds of thresholds, and each SNR is costly. On the eigenmodes, and under
    loads that never fall, the exact MI rises with the SNR, but no faster than Jensen's bound.
    """
    job = block.job
    ceiling = everywhere.jensen_bounds()
    curves, known = np.full(ceiling.shape, np.nan), np.zeros(snr_db.shape, bool)
    received = snr_db - gain_shift_db(block.gain_db.max(axis=1))[:, None]
    # The even steps are what the route's curves are made from.
    wanted = snr_db % np.where(received > _CURVED_UP_TO_DB, _STRAIGHT_STEP_DB, SCAN_STEP_DB) == 0
    wanted |= snr_db == np.nanmax(snr_db, axis=1, keepdims=True)
    while wanted.any():
        found = block.probe_all(np.where(wanted, snr_db, np.nan)[:, None], streams).rates(exact)
        curves, known = np.where(wanted[:, None], found, curves), known | wanted
        wanted = sign_bounds.next_points(curves, ceiling, known, job.sp_setups, job.dp_setups)
    return curves, known
