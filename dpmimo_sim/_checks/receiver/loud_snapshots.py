"""Single snapshots that are far louder than the rest, from interference or a glitch in gain."""

import numpy as np

from dpmimo_sim._checks.evidence import SYMPTOMS, Evidence, Finding, Harm, named, regions
from dpmimo_sim._checks.leaving_out import advice
from dpmimo_sim._checks.region_summary import Measured, RegionSummary, middle
from dpmimo_sim._maths.arrays import Real, to_db

_LOUD_DB = 5.0
_LARGEST_SHARE = 1 / 8


def measure(region: RegionSummary, steps: Real | None) -> Measured:
    """They are few, and account for all `steps`, which are those that fading does not explain."""
    if steps is None:
        return {}
    above = to_db(region.by_snapshot / middle(region.by_snapshot, 0.4))
    stepped = np.r_[False, steps != 0, False]
    loud = (above > _LOUD_DB) & (stepped[1:] | stepped[:-1])
    if loud.sum() > max(_LARGEST_SHARE * len(loud), 1) or steps[~(loud[1:] | loud[:-1])].any():
        return {}
    if (above[~loud] > _LOUD_DB).any():
        return {}
    return {"loud_snapshots": region.context.snapshots[loud], "loud_db": above.max()}


def judge(evidence: Evidence) -> Finding | None:
    """One is enough."""
    snapshots, where = evidence.numbers_in(evidence.survey.loud_snapshots)
    if not snapshots:
        return None
    return Finding(
        Harm.BIASED,
        f"{named('snapshot', snapshots)} {'are' if len(snapshots) > 1 else 'is'} up to "
        f"{evidence.survey.loud_db[where].max():.0f} dB louder than the others "
        f"({regions(where)}). Loud snapshots outweigh the rest, which makes K and the MI too low; "
        f"{advice(evidence, snapshots)}, or if only their gain is off, "
        + evidence.cure_by("level-gain"),
        SYMPTOMS,
        bad_snapshots=snapshots,
    )
