"""Samples that are zero on every port, as null subcarriers and lost snapshots are."""

import numpy as np

from dpmimo_sim._checks.evidence import SYMPTOMS, Evidence, Finding, Harm, named, regions
from dpmimo_sim._checks.leaving_out import advice
from dpmimo_sim._checks.region_summary import Measured, RegionSummary


def measure(region: RegionSummary) -> Measured:
    """Whole snapshots, whole subcarriers, and whether there are others."""
    if region.power.all():
        return {}
    times, bins = region.by_snapshot > 0, region.by_subcarrier > 0
    return {
        "empty_snapshots": region.context.snapshots[~times],
        "empty_subcarriers": region.context.subcarriers[~bins],
        "empty_elsewhere": not region.power[np.ix_(times, bins)].all(),
    }


def judge(evidence: Evidence) -> Finding | None:
    """One such sample is enough."""
    survey = evidence.survey
    snapshots, with_snapshots = evidence.numbers_in(survey.empty_snapshots)
    subcarriers, with_subcarriers = evidence.numbers_in(survey.empty_subcarriers)
    scattered = survey.empty_elsewhere & evidence.usable
    if not (where := with_snapshots | with_subcarriers | scattered).any():
        return None
    parts = [
        *[named("subcarrier", subcarriers)] * bool(subcarriers),
        *[named("snapshot", snapshots)] * bool(snapshots),
        *["scattered ones"] * bool(scattered.any()),
    ]
    return Finding(
        Harm.WRONG,
        f"some samples are zero on every port: {' and '.join(parts)} ({regions(where)}). They "
        "count as deep fades, which makes K and the MI too low; "
        + advice(evidence, snapshots, subcarriers),
        SYMPTOMS,
        bad_snapshots=snapshots,
        bad_subcarriers=subcarriers,
    )
