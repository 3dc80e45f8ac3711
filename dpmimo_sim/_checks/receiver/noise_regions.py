"""Regions that hold only noise, as out of coverage."""

import numpy as np

from dpmimo_sim._checks.evidence import SYMPTOMS, Evidence, Finding, Harm, regions
from dpmimo_sim._checks.leaving_out import advice
from dpmimo_sim._checks.region_summary import Measured, RegionSummary, coherence
from dpmimo_sim._maths.arrays import Flags, from_db

_CHANCE = 3.5
_WHITE = 0.12
_FEWEST_SAMPLES = 16
# RMS deviations in power between the TX ports of an RX chain, beyond chance.
_FLAT, _POLARIZED = 0.1, 0.4
# Independent draws without polarization look like noise too, so noise must also be weaker.
_BELOW_COHERENT_DB, _BELOW_POLARIZED_DB = 6.0, 10.0


def measure(region: RegionSummary) -> Measured:
    """Noise is white in frequency, time and space, and the same from every TX port."""
    along_band = coherence(region.samples, 1)
    shares = region.port_power / (region.port_power.sum(axis=1, keepdims=True) + 1e-300)
    uneven = max(np.vdot(shares, shares) * shares.shape[1] / len(shares) - 1, 0) ** 0.5
    uneven -= 1.5 / len(region.spread) ** 0.5
    found = {
        "smooth_band": along_band.smooth,
        "coherent": along_band.strong,
        "polarized": uneven > _POLARIZED,
    }
    if not along_band.white or uneven > _FLAT or region.power.size < _FEWEST_SAMPLES:
        return found
    if not (in_time := coherence(region.samples, 0)).white:
        return found | {"coherent": in_time.strong}
    spread = region.spread
    limit = max(_WHITE, _CHANCE * (2 / spread.size) ** 0.5) * np.vdot(spread, spread).real
    in_space = np.vdot(spread[:, 1:], spread[:, :-1]), np.vdot(spread[..., 1:], spread[..., :-1])
    return found | {"like_noise": max(map(abs, in_space)) < limit}


def find(evidence: Evidence) -> tuple[Flags, Flags]:
    """The regions of noise, and their neighbours in which coverage ends."""
    survey, usable = evidence.survey, evidence.usable
    level, noise = survey.sound_power, np.zeros(len(usable), bool)
    for real, below_db in (
        (survey.coherent, _BELOW_COHERENT_DB),
        (survey.polarized, _BELOW_POLARIZED_DB),
        # An AGC lifts noise to the level of the channel.
        (survey.coherent & survey.polarized, -_BELOW_COHERENT_DB),
    ):
        if (usable & real).any():
            noise |= level * from_db(below_db) < np.median(level[usable & real])
    noise &= usable & survey.like_noise
    beside = np.r_[noise[1:], False] | np.r_[False, noise[:-1]]
    step_db = np.maximum(survey.gain_step_db, survey.seam_db)
    return noise, beside & usable & ~noise & (step_db > _BELOW_COHERENT_DB)


def judge(evidence: Evidence) -> Finding | None:
    """They are told from the route's other regions, so a route of noise alone passes."""
    noise, partly = find(evidence)
    if not noise.any():
        return None
    numbers = [evidence.route.numbers(int(i))[0] for i in np.flatnonzero(noise | partly)]
    snapshots = np.unique(np.concatenate(numbers)).tolist()
    if "region" in (evidence.axes or ()):
        snapshots = []
    also = f", and so does part of {regions(partly)}" if partly.any() else ""
    return Finding(
        Harm.MEANINGLESS,
        f"{regions(noise)} hold{'s' * int(noise.sum() == 1)} only noise{also}. Normalized, noise "
        "looks like rich scattering and can score above the real regions, which makes the "
        f"route's means and the verdict wrong; {advice(evidence, snapshots)}",
        SYMPTOMS,
        bad_snapshots=snapshots,
    )
