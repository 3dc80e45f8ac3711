"""What is found for a point over all its replicates together."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from dpmimo_sim._domain.lead import Lead, of_setup
from dpmimo_sim._domain.names import BEST_OF_SIDE
from dpmimo_sim._engine.job import Job
from dpmimo_sim._engine.route.crossings import route_crossings
from dpmimo_sim._engine.route.mean_curves import MeanCurves
from dpmimo_sim._engine.route.shared_scale import shared_scale
from dpmimo_sim._results.dataset import Case
from dpmimo_sim._results.variables import Analysis, PooledResults


def pool_replicates(job: Job, usable: Sequence[Analysis]) -> Case:
    """From the usable regions of each replicate. One setup has nothing to be compared with."""
    if len(job.setups) == 1:
        return Case({}, {})
    curves = MeanCurves([part.curves for part in usable if part.curves])
    by_replicate = np.array(
        [part.rates.mi_bits[:, :, job.objective].mean(axis=0) for part in usable]
    )
    bits = curves.pooled(by_replicate)
    margins = curves.margins(np.array(job.snr_db), by_replicate)
    hidden = job.normalization == "per-setup"
    found = PooledResults(
        route_margin_bits=of_setup(margins, Lead.among(bits, job.dual).winner[None]),
        crossings=route_crossings(job, curves) if job.has_both_sides else None,
        shared_scale=shared_scale(job, curves, [p.levels for p in usable], bits)
        if hidden
        else None,
    )
    names = list(job.setups)
    labels: dict[str, list[Any]] = {"setup": names, "snr_db": list(job.snr_db)}
    if found.crossings is None:
        return Case(labels, found.arrays())
    labels |= {
        "route_sp": [BEST_OF_SIDE, *(names[i] for i in job.sp_setups)],
        "route_dp": [BEST_OF_SIDE, *(names[i] for i in job.dp_setups)],
        "route_crossing": list(range(found.crossings.route_outcome.shape[-1])),
    }
    return Case(labels, found.arrays())
