"""A constant that is added to every sample.

A line of sight that stands still is constant too. It differs from port to port, it is polarized,
and it weakens with the rest of the channel; an offset does none of these.
"""

import numpy as np

from dpmimo_sim._checks.evidence import SYMPTOMS, Evidence, Finding, Harm
from dpmimo_sim._checks.region_summary import Measured, RegionSummary
from dpmimo_sim._domain.antennas.ports import copolar_weights
from dpmimo_sim._maths.arrays import Complex, power, to_db

_LEAST_SHARE, _ROUNDING = 0.01, 1e-9
# Means are alike if their variance is below this share of the offset's power.
_ALIKE = 0.1
_POLARIZED, _WEAKENED = 1.6, 4.0


def measure(region: RegionSummary) -> Measured:
    """The constant, the power of the rest, and whether polarization tells it from a path."""
    means = region.samples.mean(axis=(0, 1)).astype(complex)
    rest = np.maximum(power(region.spread - means).mean(axis=0), 1e-30)
    weights = copolar_weights(region.context.tx, region.context.rx).T
    cross, co = weights == 0, weights == 1
    dual = cross.sum() >= 2 and co.sum() >= 2
    # A line of sight hides an offset on the co-polar links.
    shown = means[cross] if dual else means.ravel()
    constant = shown.mean()
    if len(shown) < 2 or not _alike(shown, constant):
        return {}
    if (
        power(constant) < _LEAST_SHARE * region.port_power.mean()
        or (rest < _ROUNDING * region.port_power).all()
    ):
        return {}
    excess = means[co] - constant
    broadside = dual and _alike(excess**2, np.mean(excess**2)) and not _alike(means[co], constant)
    polarized = dual and not broadside and rest[co].mean() > _POLARIZED * rest[cross].mean()
    return {
        "offset": constant * region.unit**0.5,
        "offset_share": power(constant) / rest.mean(),
        "offset_unpolarized": polarized,
    }


def _alike(values: Complex, centre: Complex) -> bool:
    return bool(power(values - centre).mean() < _ALIKE * power(centre))


def judge(evidence: Evidence) -> Finding | None:
    """Most examined regions must show the same constant."""
    survey = evidence.survey
    found = evidence.examined & (survey.offset != 0)
    if not found.any():
        return None
    constants = survey.offset[found]
    constant = complex(np.median(constants.real), np.median(constants.imag))
    found &= abs(survey.offset - constant) < 0.3 * abs(constant)
    if 2 * found.sum() <= evidence.examined.sum():
        return None
    shares = survey.offset_share[found]
    steady = abs(survey.offset[found] - constant).max() < 0.1 * abs(constant)
    weakens = steady and shares.max() > _WEAKENED * shares.min() and shares.min() < 0.5
    if not (weakens or 2 * survey.offset_unpolarized[found].sum() > found.sum()):
        return None
    return Finding(
        Harm.WRONG,
        f"every sample holds a constant offset of about {constant:.2g}, at "
        f"{to_db(np.median(shares)):z.0f} dB against the channel ({evidence.where(found)}). It "
        "counts as an unpolarized line of sight, which makes K and the MI wrong; subtract it from "
        "the file",
        (*SYMPTOMS, "port_order"),
    )
