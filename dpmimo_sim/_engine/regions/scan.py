"""The SNRs at which the search for crossings first looks, and the curves there."""

import numpy as np

from dpmimo_sim._components.evaluators.jensen import Jensen
from dpmimo_sim._domain.components import Evaluator, Precoder
from dpmimo_sim._domain.crossing import scan_points
from dpmimo_sim._engine.regions.block import Block, Probe
from dpmimo_sim._engine.regions.precodings import thresholds
from dpmimo_sim._maths import screening
from dpmimo_sim._maths.arrays import Flags, Real, to_db


def scan_snr_db(block: Block, precoder: Precoder) -> Real:
    """[region, point], filled up with NaN."""
    each = [thresholds(precoder, group.links).reshape(len(block), -1) for group in block.groups]
    with np.errstate(invalid="ignore"):
        return scan_points(to_db(np.hstack(each)), block.gain_db.max(axis=1))


def probe_at(block: Block, precoder: Precoder, snr_db: Real, wanted: Flags) -> Probe:
    """[region, setup, point] at SNRs [region, point], for the links [region, setup] wanted."""
    regions, setups, _ = np.indices((*wanted.shape, 1), sparse=True)
    at = np.where(wanted[..., None], snr_db[:, None], np.nan)
    return block.probe(precoder, regions, setups, at)


def screened_curves(
    block: Block, precoder: Precoder, exact: Evaluator, snr_db: Real, everywhere: Probe
) -> tuple[Real, Flags]:
    """The exact MI [region, setup, point], at only the points [region, point] that can matter.

    Large arrays have hundreds of thresholds, and each SNR is dear. On the eigenmodes, and under
    loads that never fall, the exact MI rises with the SNR, but no faster than Jensen's bound.
    """
    job = block.job
    ceiling = everywhere.rates(Jensen())
    curves, known = np.full(ceiling.shape, np.nan), np.zeros(snr_db.shape, bool)
    links = np.ones(curves.shape[:2], bool)
    while (
        wanted := screening.next_points(curves, ceiling, known, job.sp_setups, job.dp_setups)
    ).any():
        found = probe_at(block, precoder, np.where(wanted, snr_db, np.nan), links).rates(exact)
        curves, known = np.where(wanted[:, None], found, curves), known | wanted
    return curves, known
