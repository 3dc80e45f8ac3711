"""Every policy at every SNR, and what each earns."""

import numpy as np

from dpmimo_sim._domain.errors import under_key
from dpmimo_sim._domain.ports import copolar_weights
from dpmimo_sim._engine.job import Job
from dpmimo_sim._engine.switching import Measurements, follow
from dpmimo_sim._maths.arrays import Flags, Integers, Real
from dpmimo_sim._maths.switching import best_sequence, earnings
from dpmimo_sim._scenario.model import Switching

_OUTAGE_SHARE = 0.05
_SCORES = ("policy_mi_bits", "outage_bits", "regret_bits", "gain_bits", "switches")


def study_policies(
    switching: Switching,
    job: Job,
    usable: Flags,
    mi: Real,
    k_factors: dict[str, Real],
    crossings: tuple[Integers, Real],
) -> dict[str, Real]:
    """The result variables of a switching study.

    `mi` is [region, setup, evaluator, snr] with the job's traces after its SNRs, and `k_factors`
    holds [region, setup, pair] by estimator.
    """
    names = tuple(job.setups)
    regions = np.flatnonzero(usable)
    copolar_k = {name: _copolar_mean(k[usable], job) for name, k in k_factors.items()}
    crossings = (crossings[0][usable], crossings[1][usable])

    def at(column: int, snr_db: Real) -> dict[str, Real]:
        measurements = Measurements(
            setups=names,
            sp_setups=tuple(names[i] for i in job.sp_setups),
            dp_setups=tuple(names[i] for i in job.dp_setups),
            regions=regions,
            snr_db=snr_db,
            mi={name: mi[usable, :, number, column] for number, name in enumerate(job.evaluators)},
            exact=list(job.evaluators)[job.exact or 0],
            k_factor=copolar_k,
            crossings=crossings,
        )
        return _run_policies(switching, job, measurements, len(usable))

    by_snr = [at(column, np.full(len(regions), snr)) for column, snr in enumerate(job.snr_db)]
    variables = {name: np.stack([scores[name] for scores in by_snr], axis=-1) for name in by_snr[0]}
    if (trace := switching.snr_trace_db) is not None:
        column = len(job.snr_db) + job.traces.index(trace)
        along = at(column, np.array(trace)[usable])
        variables |= {f"trace_{name}": values for name, values in along.items()}
        variables |= {"trace_snr_db": np.array(trace), "trace_mi_bits": mi[..., column]}
    return variables


def _copolar_mean(k: Real, job: Job) -> Real:
    """[region, setup]: the mean over the sub-links that are not cross-polar."""
    means = np.full(k.shape[:2], np.nan)
    for number, setup in enumerate(job.setups.values()):
        weights = copolar_weights(setup.tx, setup.rx).ravel()
        counts = {pair: len(links) for pair, links in setup.pairs.items() if weights[links[0]]}
        if counts:
            columns = [job.pairs.index(pair) for pair in counts]
            means[:, number] = np.average(
                k[:, number, columns], axis=1, weights=list(counts.values())
            )
    return means


def _run_policies(
    switching: Switching, job: Job, measurements: Measurements, n_regions: int
) -> dict[str, Real]:
    policies = switching.policies or {}
    exact, cost = measurements.pay, switching.cost
    best = earnings(exact, best_sequence(exact, cost), cost).mean()
    best_fixed = max(
        earnings(exact, np.full(len(exact), s), cost).mean() for s in range(exact.shape[1])
    )
    scores = {name: np.empty(len(policies)) for name in _SCORES}
    scores["share"] = np.empty((len(policies), len(job.setups)))
    scores["connected"] = np.zeros((n_regions, len(policies), len(job.setups)), np.int8)
    # Across a gap the setup is held; before the first usable region there is none.
    held = np.arange(measurements.regions[0], n_regions)
    latest = measurements.regions.searchsorted(held, "right") - 1
    for number, (name, policy) in enumerate(policies.items()):
        with under_key("switching", "policies", name):
            choices = follow(policy, measurements, cost, switching.delay, job.seeds.policy())
        earned = earnings(exact, choices, cost)
        scores["policy_mi_bits"][number] = earned.mean()
        scores["outage_bits"][number] = np.quantile(earned, _OUTAGE_SHARE)
        scores["regret_bits"][number] = best - earned.mean()
        scores["gain_bits"][number] = earned.mean() - best_fixed
        scores["switches"][number] = np.count_nonzero(np.diff(choices))
        scores["share"][number] = np.bincount(choices, minlength=len(job.setups)) / len(choices)
        scores["connected"][held, number, choices[latest]] = 1
    return scores


def decision_quality(job: Job, mi: Real) -> dict[str, Real]:
    """How often each evaluator picks the same side, SP or DP, as `exact`, and its mean loss.

    `mi` is [usable region, setup, evaluator, snr]. A mistake costs the exact MI of the best setup
    on the right side less that of the best on the wrong one.
    """
    lead = mi[:, job.dp_setups].max(axis=1) - mi[:, job.sp_setups].max(axis=1)
    exact = lead[:, [job.exact]]
    wrong = np.where(np.isnan(lead), np.nan, (lead > 0) != (exact > 0))
    return {"agreement": 1 - wrong.mean(axis=0), "loss_bits": (wrong * np.abs(exact)).mean(axis=0)}
