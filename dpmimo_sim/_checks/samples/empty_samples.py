"""Samples that are zero on every port, as null subcarriers and lost snapshots are."""

from typing import Annotated, Self

import attrs
import numpy as np

from dpmimo_sim._checks.check import Check, LeftOut, Stage, measured, numbered
from dpmimo_sim._checks.evidence import Evidence
from dpmimo_sim._checks.finding import Disturbs, Finding, Harm
from dpmimo_sim._checks.leaving_out import advice
from dpmimo_sim._checks.region_summary import RegionSummary
from dpmimo_sim._domain.formatting import named, regions
from dpmimo_sim._maths.arrays import Flags, Integers

_MOST_PADDING = 0.5


@attrs.frozen(eq=False)
class EmptySamples(Check):
    name = "empty_samples"
    priority = 70
    stage = Stage.AS_READ

    snapshots: Annotated[Integers, numbered("zero on every port")]
    subcarriers: Annotated[Integers, numbered("zero on every port")]
    elsewhere: Annotated[Flags, measured("other samples are zero too", False)]

    @classmethod
    def measure(cls, region: RegionSummary) -> Self | None:
        """Whole snapshots, whole subcarriers, and whether there are others."""
        if region.power.all():
            return None
        times, bins = region.by_snapshot > 0, region.by_subcarrier > 0
        # Packets of a narrower band are padded at its ends, so those bins are zero only at times.
        gaps = np.asarray(~region.power[times].all(axis=0))
        padding = np.logical_and.accumulate(gaps) | np.logical_and.accumulate(gaps[::-1])[::-1]
        if 2 <= padding.sum() <= _MOST_PADDING * len(padding):
            bins &= ~padding
        elsewhere = np.array(not region.power[np.ix_(times, bins)].all())
        return cls(region.context.snapshots[~times], region.context.subcarriers[~bins], elsewhere)

    def left_out(self, stage: Stage) -> LeftOut:
        """Empty bins stay a little longer, since they help to tell a band from taps."""
        snapshots = self.snapshots if stage is Stage.FILLED_SNAPSHOTS else ()
        return snapshots, self.subcarriers if stage is Stage.FILLED_BINS else ()

    def judge(self, evidence: Evidence) -> Finding | None:
        """One such sample is enough."""
        snapshots, with_snapshots = evidence.numbers_in(self.snapshots)
        subcarriers, with_subcarriers = evidence.numbers_in(self.subcarriers)
        scattered = self.elsewhere & evidence.usable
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
            Disturbs.POWER,
            bad_snapshots=snapshots,
            bad_subcarriers=subcarriers,
        )
