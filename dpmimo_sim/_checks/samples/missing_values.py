"""Snapshots and subcarriers that were left out for NaN or infinity."""

from typing import Annotated, Self

import attrs

from dpmimo_sim._checks.check import Check, Stage, numbered
from dpmimo_sim._checks.evidence import Evidence
from dpmimo_sim._checks.finding import Finding, Harm
from dpmimo_sim._checks.leaving_out import keys_without
from dpmimo_sim._checks.region_summary import RegionSummary
from dpmimo_sim._domain.formatting import named, regions
from dpmimo_sim._maths.arrays import Integers


@attrs.frozen(eq=False)
class MissingValues(Check):
    name = "missing_values"
    priority = 160
    stage = Stage.AS_READ

    snapshots: Annotated[Integers, numbered("with NaN or infinity")]
    subcarriers: Annotated[Integers, numbered("with NaN or infinity")]

    @classmethod
    def measure(cls, region: RegionSummary) -> Self | None:
        lost = region.subject.reading.lost_snapshots, region.subject.reading.lost_subcarriers
        return cls(*lost) if any(map(len, lost)) else None

    def judge(self, evidence: Evidence) -> Finding | None:
        """The reader has already dropped them."""
        snapshots, in_time = evidence.numbers_in(self.snapshots)
        subcarriers, in_band = evidence.numbers_in(self.subcarriers)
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
