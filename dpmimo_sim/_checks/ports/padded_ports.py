"""A port that is filled with zeros in the snapshots in which it was not sounded."""

from typing import Annotated, Self

import attrs
import numpy as np

from dpmimo_sim._checks.check import Check, LeftOut, Stage, numbered
from dpmimo_sim._checks.evidence import Evidence
from dpmimo_sim._checks.finding import Disturbs, Finding, Harm
from dpmimo_sim._checks.leaving_out import advice
from dpmimo_sim._checks.region_summary import RegionSummary
from dpmimo_sim._checks.survey import Overview
from dpmimo_sim._domain.formatting import named, port_names, regions
from dpmimo_sim._maths.arrays import Integers


@attrs.frozen(eq=False)
class PaddedPorts(Check):
    name = "padded_ports"
    priority = 60
    stage = Stage.AS_READ

    snapshots: Annotated[Integers, numbered("in which a port is zero")]
    ports: Annotated[Integers, numbered("zero in some snapshots")]

    @classmethod
    def measure(cls, region: RegionSummary) -> Self | None:
        """A port is padded in a snapshot in which it is zero, and others are not."""
        samples = region.samples
        if samples[:, region.by_subcarrier.argsort()[len(region.by_subcarrier) // 2]].real.all():
            return None
        # Constant guard bins may run through the padding, so it need only fill most of the band.
        filled = np.count_nonzero(samples, axis=1) * 2 > np.count_nonzero(region.by_subcarrier)
        alive = np.hstack([filled.any(axis=1), filled.any(axis=2)])
        padded = ~alive & alive.any(axis=0) & alive.any(axis=1, keepdims=True)
        return cls(region.context.snapshots[padded.any(axis=1)], np.flatnonzero(padded.any(axis=0)))

    def left_out(self, stage: Stage) -> LeftOut:
        return self.snapshots if stage is Stage.FILLED_SNAPSHOTS else (), ()

    def judge(self, evidence: Evidence) -> Finding | None:
        """Also where a port that works elsewhere is zero in a whole region."""
        shares = evidence.survey[Overview].port_power
        snapshots, where = evidence.numbers_in(self.snapshots)
        ports, _ = evidence.numbers_in(self.ports)
        alive = np.hstack([shares.any(axis=1), shares.any(axis=2)])
        whole = ~alive & alive.any(axis=0) & evidence.usable[:, None]
        for region in np.flatnonzero(whole.any(axis=1)):
            snapshots += evidence.route.numbers(int(region))[0].tolist()
        if not snapshots:
            return None
        snapshots = sorted(set(snapshots))
        padded = np.union1d(ports, np.flatnonzero(whole.any(axis=0))).astype(int)
        other = "" if evidence.drafted else ", or choose `setups` on other ports"
        return Finding(
            Harm.WRONG,
            f"zeros pad {port_names(*evidence.ports_at(padded))} in {named('snapshot', snapshots)} "
            f"({regions(where | whole.any(axis=1))}). They count as deep fades, which makes K and "
            f"the MI too low; {advice(evidence, snapshots)}{other}",
            Disturbs.POWER,
            bad_snapshots=snapshots,
        )
