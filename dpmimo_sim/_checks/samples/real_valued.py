"""Samples without an imaginary part."""

from typing import Annotated, Self

import attrs
import numpy as np

from dpmimo_sim._checks.check import Check, Stage, measured
from dpmimo_sim._checks.evidence import Evidence
from dpmimo_sim._checks.finding import Disturbs, Finding, Harm
from dpmimo_sim._checks.receiver.measurement_noise import MeasurementNoise
from dpmimo_sim._checks.receiver.phase_jumps import PhaseJumps
from dpmimo_sim._checks.region_summary import RegionSummary
from dpmimo_sim._checks.samples.offset import Offset
from dpmimo_sim._maths.arrays import Flags


@attrs.frozen(eq=False)
class RealValued(Check):
    name = "real_valued"
    priority = 20
    stage = Stage.AS_READ

    real: Annotated[Flags, measured("no sample has an imaginary part", False)]

    @classmethod
    def measure(cls, region: RegionSummary) -> Self | None:
        """The first sample nearly always settles it."""
        imaginary = region.samples.imag
        return None if imaginary[0, 0].any() or imaginary.any() else cls(np.array(True))

    def judge(self, evidence: Evidence) -> Finding | None:
        """One such region is enough."""
        if not (real := self.real & evidence.usable).any():
            return None
        return Finding(
            Harm.MEANINGLESS,
            f"the data are real-valued in {real.sum()} of {evidence.usable.sum()} regions; if they "
            "are magnitudes, or one part of complex values, the MI is wrong: "
            "check `variable` and `axes`",
            Disturbs.MODEL,
            [Offset, PhaseJumps, MeasurementNoise],
        )
