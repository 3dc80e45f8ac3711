"""A recording in the convention of 3GPP, which a transform takes to be in ours."""

from typing import Annotated, Self

import attrs
import numpy as np

from dpmimo_sim._checks.check import Check, Stage, measured
from dpmimo_sim._checks.evidence import Evidence
from dpmimo_sim._checks.finding import Finding, Harm
from dpmimo_sim._checks.region_summary import RegionSummary
from dpmimo_sim._domain.antennas.polarization import seen_by
from dpmimo_sim._domain.antennas.ports import Port, antennas_of
from dpmimo_sim._domain.errors import InputError
from dpmimo_sim._domain.formatting import regions
from dpmimo_sim._maths.arrays import Real
from dpmimo_sim._maths.batching import strided

# A line of sight gives a correlation of ±K / (1 + K), so this is a K of 1.
_LINE_OF_SIGHT = 0.5
_LEAST_SHARE = 0.1
_MOST_SAMPLES = 256


@attrs.frozen(eq=False)
class MirroredPolarization(Check):
    name = "mirrored_polarization"
    priority = 95
    stage = Stage.AS_READ

    correlation: Annotated[Real, measured("of HH with VV on the same antennas, its real part")]

    @classmethod
    def measure(cls, region: RegionSummary) -> Self | None:
        """Only where a transform rests on that sign."""
        if (unturned := region.subject.reading.unturned) is None:
            return None
        samples, tx, rx = unturned
        samples = samples.reshape(-1, len(rx), len(tx))
        samples, copolar = samples[strided(len(samples), _MOST_SAMPLES)], []
        for polarization in "VH":
            at_tx, at_rx = (tuple(Port(a, polarization) for a in antennas_of(e)) for e in (tx, rx))
            try:
                copolar.append(seen_by(seen_by(samples, "tx", tx, at_tx), "rx", rx, at_rx))
            except InputError:
                return None
        vv, hh = (values / np.linalg.norm(values) for values in copolar)
        return cls(np.array(np.vdot(vv, hh).real))

    def judge(self, evidence: Evidence) -> Finding | None:
        """A reflection can flip the sign too, so most lines of sight must agree."""
        mirrored = evidence.usable & (self.correlation < -_LINE_OF_SIGHT)
        upright = evidence.usable & (self.correlation > _LINE_OF_SIGHT)
        if mirrored.sum() <= 2 * upright.sum() + _LEAST_SHARE * evidence.usable.sum():
            return None
        return Finding(
            Harm.WRONG,
            f"HH has the opposite sign to VV in {regions(mirrored)}, as Sionna and QuaDRiGa store "
            "a line of sight. Mixing the polarizations then swaps +45 with -45 and L with R, which "
            "can reverse the verdict; add `convention: 3gpp` under `channel`, or `convention: "
            "native` if that path is a reflection",
            in_the_answer=True,
        )
