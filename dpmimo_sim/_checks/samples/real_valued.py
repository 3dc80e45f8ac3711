"""Samples without an imaginary part."""

from dpmimo_sim._checks.evidence import MODEL_SYMPTOMS, Evidence, Finding, Harm
from dpmimo_sim._checks.region_summary import Measured, RegionSummary


def measure(region: RegionSummary) -> Measured:
    """The first sample nearly always settles it."""
    imaginary = region.samples.imag
    return {} if imaginary[0, 0].any() or imaginary.any() else {"real_valued": True}


def judge(evidence: Evidence) -> Finding | None:
    """One such region is enough."""
    if not (real := evidence.survey.real_valued & evidence.usable).any():
        return None
    return Finding(
        Harm.MEANINGLESS,
        f"the data are real-valued in {real.sum()} of {evidence.usable.sum()} regions; if they "
        "are magnitudes, or one part of complex values, the MI is wrong: "
        "check `variable` and `axes`",
        (*MODEL_SYMPTOMS, "offset", "phase_jumps", "measurement_noise"),
    )
