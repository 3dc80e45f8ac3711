"""From one route's batch to its labelled result variables."""

from typing import Any

import numpy as np

from dpmimo_sim._domain.crossing import STREAMS
from dpmimo_sim._domain.names import GREENSTEIN
from dpmimo_sim._engine.batch import Batch
from dpmimo_sim._engine.diagnostics import model_misfits
from dpmimo_sim._engine.job import Job
from dpmimo_sim._engine.policy_study import decision_quality, study_policies
from dpmimo_sim._engine.reader import Status
from dpmimo_sim._maths.arrays import Real
from dpmimo_sim._results.dataset import Case
from dpmimo_sim._scenario.resolve import Resolved


def assemble(point: Resolved, job: Job, batch: Batch) -> Case:
    """The results of one point and replicate, with its policies run."""
    arrays = batch.arrays
    names = list(job.setups)
    usable = arrays["status"] == Status.USABLE
    grid = slice(len(job.snr_db))
    k_factors = {GREENSTEIN: arrays["k_greenstein"]}
    if job.decomposition is not None:
        k_factors[job.decomposition.kind] = arrays["k_decomposition"]
    labels: dict[str, list[Any]] = {
        "region": list(range(job.n_regions)),
        "setup": names,
        "evaluator": list(job.evaluators),
        "snr_db": list(job.snr_db),
        "polarization": job.pairs,
        "estimator": list(k_factors),
    }
    setups = job.setups.values()
    variables: dict[str, Any] = {
        "usable": usable,
        "dual_polarized": [setup.dual_polarized for setup in setups],
        "sub_links": [[len(setup.pairs.get(pair, ())) for pair in job.pairs] for setup in setups],
        "mi_bits": arrays["mi"][..., grid],
        "stderr_bits": arrays["stderr"][..., grid],
        "k": np.stack(list(k_factors.values()), axis=-1),
        "k_low": arrays["k_low"],
        "k_high": arrays["k_high"],
        "effective_samples": arrays["effective_samples"],
    }
    if point.route.distance_m is not None:
        variables["distance_m"] = point.route.distance_m
    if not np.isnan(arrays["k_true"]).all():
        variables["k_true"] = arrays["k_true"]
    if job.decomposition is not None:
        variables["clipped"] = arrays["clipped"]
    if job.model_check is not None:
        variables["model_gap_bits"] = arrays["model_gap"]
        variables["model_fits"] = np.where(usable[:, None], ~model_misfits(batch), np.nan)

    crossings = _crossing_arrays(job, batch)
    if job.sp_setups and job.dp_setups:
        variables |= crossings
        labels["sp_setup"] = [names[i] for i in job.sp_setups]
        labels["dp_setup"] = [names[i] for i in job.dp_setups]
        labels["streams"] = list(STREAMS)
        labels["crossing"] = list(range(crossings["outcome"].shape[-1]))
        if job.exact is not None:
            variables["dp_gain_bits"] = arrays["dp_gain"][:, grid]
            variables["dp_gain_margin_bits"] = arrays["dp_gain_margin"][:, grid]
            variables |= decision_quality(job, variables["mi_bits"][usable])
    if (switching := point.scenario.switching) is not None:
        labels["policy"] = list(switching.policies or ())
        found = (crossings["outcome"], crossings["crossing_db"])
        variables |= study_policies(switching, job, usable, arrays["mi"], k_factors, found)
    return Case(labels, variables)


def _crossing_arrays(job: Job, batch: Batch) -> dict[str, Real]:
    region, sp, dp, streams, evaluator, number, outcome = batch.crossings[:, :7].astype(int).T
    snr_db, margin = batch.crossings[:, 7:].T
    sizes = (len(job.sp_setups), len(job.dp_setups), len(STREAMS), len(job.evaluators))
    shape = (job.n_regions, *sizes, number.max(initial=0) + 1)
    sp, dp = np.searchsorted(job.sp_setups, sp), np.searchsorted(job.dp_setups, dp)
    arrays = {
        "outcome": np.zeros(shape, np.int8),
        "crossing_db": np.full(shape, np.nan),
        "crossing_margin_db": np.full(shape, np.nan),
    }
    for array, values in zip(arrays.values(), (outcome, snr_db, margin), strict=True):
        array[region, sp, dp, streams, evaluator, number] = values
    return arrays
