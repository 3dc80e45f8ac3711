"""A constant that is added to every sample.

A line of sight that stands still is constant too. It differs from port to port, it is polarized,
and it weakens with the rest of the channel; an offset does none of these.
"""

from typing import Annotated, Self

import attrs
import numpy as np

from dpmimo_sim._checks.check import Check, Stage, measured
from dpmimo_sim._checks.evidence import Evidence
from dpmimo_sim._checks.finding import Disturbs, Finding, Harm
from dpmimo_sim._checks.ports.port_order import WrongPortOrder
from dpmimo_sim._checks.region_summary import RegionSummary
from dpmimo_sim._domain.antennas.ports import copolar_weights
from dpmimo_sim._maths.arrays import Complex, Flags, Real, power, to_db

_LEAST_SHARE, _ROUNDING = 0.01, 1e-9
# Means are alike if their variance is below this share of the offset's power.
_ALIKE = 0.1
_POLARIZED, _WEAKENED = 1.6, 4.0


@attrs.frozen(eq=False)
class Offset(Check):
    name = "offset"
    priority = 90
    stage = Stage.SOUND

    constant: Annotated[Complex, measured("a constant that all sub-links share", 0j)]
    share: Annotated[Real, measured("its power over that of the rest")]
    unpolarized: Annotated[Flags, measured("only the rest is polarized", False)]

    @classmethod
    def measure(cls, region: RegionSummary) -> Self | None:
        """The constant, the power of the rest, and whether polarization tells it from a path."""
        if not region.subject.examined:
            return None
        means = region.samples.mean(axis=(0, 1)).astype(complex)
        rest = np.maximum(power(region.spread - means).mean(axis=0), 1e-30)
        weights = copolar_weights(region.context.tx, region.context.rx).T
        cross, co = weights == 0, weights == 1
        dual = cross.sum() >= 2 and co.sum() >= 2
        # A line of sight hides an offset on the co-polar links.
        shown = means[cross] if dual else means.ravel()
        constant = shown.mean()
        if len(shown) < 2 or not _alike(shown, constant):
            return None
        if (
            power(constant) < _LEAST_SHARE * region.port_power.mean()
            or (rest < _ROUNDING * region.port_power).all()
        ):
            return None
        excess = means[co] - constant
        broadside = (
            dual and _alike(excess**2, np.mean(excess**2)) and not _alike(means[co], constant)
        )
        polarized = dual and not broadside and rest[co].mean() > _POLARIZED * rest[cross].mean()
        return cls(constant * region.unit**0.5, power(constant) / rest.mean(), np.array(polarized))

    def judge(self, evidence: Evidence) -> Finding | None:
        """Most examined regions must show the same constant."""
        found = evidence.examined & (self.constant != 0)
        if not found.any():
            return None
        constants = self.constant[found]
        constant = complex(np.median(constants.real), np.median(constants.imag))
        found &= abs(self.constant - constant) < 0.3 * abs(constant)
        if 2 * found.sum() <= evidence.examined.sum():
            return None
        shares = self.share[found]
        steady = abs(self.constant[found] - constant).max() < 0.1 * abs(constant)
        weakens = steady and shares.max() > _WEAKENED * shares.min() and shares.min() < 0.5
        if not (weakens or 2 * self.unpolarized[found].sum() > found.sum()):
            return None
        return Finding(
            Harm.WRONG,
            f"every sample holds a constant offset of about {constant:.2g}, at "
            f"{to_db(np.median(shares)):z.0f} dB against the channel ({evidence.where(found)}). It "
            "counts as an unpolarized line of sight, which makes K and the MI wrong; subtract it "
            "from the file",
            Disturbs.POWER,
            [WrongPortOrder],
        )


def _alike(values: Complex, centre: Complex) -> bool:
    return bool(power(values - centre).mean() < _ALIKE * power(centre))
