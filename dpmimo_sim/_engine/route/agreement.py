"""How well each evaluator decides between SP and DP."""

import numpy as np

from dpmimo_sim._engine.job import Job
from dpmimo_sim._maths.arrays import Real
from dpmimo_sim._results.variables import Agreement


def agreement(job: Job, mi: Real) -> Agreement:
    """How often each evaluator picks the same side as the objective, and its mean loss.

    `mi` is [usable region, setup, evaluator, snr]. A mistake costs the objective of the best setup
    on the right side less that of the best on the wrong one.
    """
    lead = mi[:, job.dp_setups].max(axis=1) - mi[:, job.sp_setups].max(axis=1)
    right = lead[:, [job.objective]]
    wrong = np.where(np.isnan(lead), np.nan, (lead > 0) != (right > 0))
    return Agreement(agreement=1 - wrong.mean(axis=0), loss_bits=(wrong * abs(right)).mean(axis=0))
