"""Snapshots and subcarriers that were left out for NaN or infinity."""

from dpmimo_sim._checks.evidence import Evidence, Finding, Harm, named, regions
from dpmimo_sim._checks.leaving_out import keys_without


def judge(evidence: Evidence) -> Finding | None:
    """The reader has already dropped them."""
    snapshots, in_time = evidence.numbers_in(evidence.survey.lost_snapshots)
    subcarriers, in_band = evidence.numbers_in(evidence.survey.lost_subcarriers)
    lost = (("subcarrier", subcarriers, in_band), ("snapshot", snapshots, in_time))
    parts = [f"{named(noun, own)} ({regions(where)})" for noun, own, where in lost if own]
    if not parts:
        return None
    keys = keys_without(evidence, snapshots, subcarriers)
    pasted = " and ".join(f"`{key}: {value}`" for key, value in keys.items())
    return Finding(
        Harm.INCOMPLETE,
        f"left out for NaN or infinity: {' and '.join(parts)}. The rest of each region is used"
        + f"; to say that this is meant, write {pasted} under `channel`" * bool(keys),
        bad_subcarriers=subcarriers if (in_band == evidence.usable).all() else (),
    )
