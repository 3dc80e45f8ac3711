"""What `per-setup` normalization hides: the route's means as `total` would give them."""

from collections.abc import Sequence

import numpy as np

from dpmimo_sim._engine.job import Job
from dpmimo_sim._engine.route.mean_curves import MeanCurves
from dpmimo_sim._maths.arrays import Real, to_db
from dpmimo_sim._results.variables import Levels, SharedScale

_LEAST_LOSS_BITS = 0.2
_LEAST_DIFFERENCE_DB = 0.5
_LEAST_CHANGE_BITS = 0.25
_LEAST_CHANGE_SHARE = 0.2
_LEAST_COMMON_GAIN_DB = 1.5
_STANDARD_ERRORS = 3.0


def shared_scale(job: Job, curves: MeanCurves, levels: Sequence[Levels], bits: Real) -> SharedScale:
    """`levels` are of each replicate's usable regions; `bits` [setup, snr] are the means."""
    gains_db = [part.own_level_db for part in levels]
    shared = curves.pooled(curves.by_replicate(np.array(job.snr_db), gains_db))
    joined = Levels.join(levels)
    removed = joined.own_level_db.mean(axis=0)
    noise = to_db(1 + np.linalg.norm(joined.level_error, axis=0) / len(joined.level_error))
    differ = np.ptp(removed) > np.fmax(
        _STANDARD_ERRORS * 2**0.5 * noise.max(), _LEAST_DIFFERENCE_DB
    )
    real = differ or abs(removed).max() > _LEAST_COMMON_GAIN_DB

    winner, each = bits.argmax(axis=0), np.arange(bits.shape[1])
    dual = np.array([setup.dual_polarized for setup in job.setups.values()])
    sides = dual if job.has_both_sides else np.arange(len(dual))
    rivals = sides[:, None] != sides[winner]
    lead, on_shared = (
        b[winner, each] - np.where(rivals, b, -np.inf).max(axis=0) for b in (bits, shared)
    )
    loses = shared.max(axis=0) - shared[winner, each] > _LEAST_LOSS_BITS
    changes = abs(on_shared - lead) > np.maximum(_LEAST_CHANGE_BITS, _LEAST_CHANGE_SHARE * lead)
    return SharedScale(
        removed_gain_db=removed, shared_scale_bits=shared, scale_matters=real & (loses | changes)
    )
