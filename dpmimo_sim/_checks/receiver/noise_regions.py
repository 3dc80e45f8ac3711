"""Regions that hold only noise, as out of coverage."""

from typing import Annotated, Self

import attrs
import numpy as np

from dpmimo_sim._checks.check import Check, Stage, measured
from dpmimo_sim._checks.evidence import Evidence
from dpmimo_sim._checks.finding import Disturbs, Finding, Harm
from dpmimo_sim._checks.leaving_out import advice
from dpmimo_sim._checks.receiver.power_steps import PowerSteps
from dpmimo_sim._checks.region_summary import RegionSummary, coherence
from dpmimo_sim._checks.survey import Overview
from dpmimo_sim._domain.formatting import regions
from dpmimo_sim._maths.arrays import Complex, Flags, from_db

_CHANCE = 3.5
_WHITE = 0.12
_FEWEST_SAMPLES = 16
# RMS deviations in power between the TX ports of an RX chain, beyond chance.
_FLAT, _POLARIZED = 0.1, 0.4
# Independent draws without polarization look like noise too, so noise must also be weaker.
_BELOW_COHERENT_DB, _BELOW_POLARIZED_DB = 6.0, 10.0


@attrs.frozen(eq=False)
class NoiseRegions(Check):
    name = "noise_regions"
    priority = 50
    stage = Stage.SOUND

    like_noise: Annotated[Flags, measured("white and without a pattern", False)]
    smooth_band: Annotated[Flags, measured("not white over frequency", False)]
    coherent: Annotated[Flags, measured("neighbouring samples are much alike", False)]
    polarized: Annotated[Flags, measured("power differs between the TX ports", False)]

    @classmethod
    def measure(cls, region: RegionSummary) -> Self | None:
        """Noise is white in frequency, time and space, and the same from every TX port."""
        along_band = coherence(region.samples, 1)
        shares = region.port_power / (region.port_power.sum(axis=1, keepdims=True) + 1e-300)
        uneven = max(np.vdot(shares, shares) * shares.shape[1] / len(shares) - 1, 0) ** 0.5
        uneven -= 1.5 / len(region.spread) ** 0.5
        like_noise, coherent = False, along_band.strong
        if along_band.white and uneven <= _FLAT and region.power.size >= _FEWEST_SAMPLES:
            if (in_time := coherence(region.samples, 0)).white:
                like_noise = _white_in_space(region.spread)
            else:
                coherent = in_time.strong
        return cls(*np.array([like_noise, along_band.smooth, coherent, uneven > _POLARIZED]))

    def find(self, evidence: Evidence) -> tuple[Flags, Flags]:
        """The regions of noise, and their neighbours in which coverage ends."""
        steps, usable = evidence.survey[PowerSteps], evidence.usable
        level, noise = evidence.survey[Overview].sound_power, np.zeros(len(usable), bool)
        for real, below_db in (
            (self.coherent, _BELOW_COHERENT_DB),
            (self.polarized, _BELOW_POLARIZED_DB),
            # An AGC lifts noise to the level of the channel.
            (self.coherent & self.polarized, -_BELOW_COHERENT_DB),
        ):
            if (usable & real).any():
                noise |= level * from_db(below_db) < np.median(level[usable & real])
        noise &= usable & self.like_noise
        beside = np.r_[noise[1:], False] | np.r_[False, noise[:-1]]
        step_db = np.maximum(steps.gain_step_db, steps.seam_db)
        return noise, beside & usable & ~noise & (step_db > _BELOW_COHERENT_DB)

    def judge(self, evidence: Evidence) -> Finding | None:
        """They are told from the route's other regions, so a route of noise alone passes."""
        noise, partly = self.find(evidence)
        if not noise.any():
            return None
        numbers = [evidence.route.numbers(int(i))[0] for i in np.flatnonzero(noise | partly)]
        snapshots = np.unique(np.concatenate(numbers)).tolist()
        if "region" in (evidence.axes or ()):
            snapshots = []
        also = f", and so does part of {regions(partly)}" if partly.any() else ""
        return Finding(
            Harm.MEANINGLESS,
            f"{regions(noise)} hold{'s' * int(noise.sum() == 1)} only noise{also}. Normalized, "
            "noise looks like rich scattering and can score above the real regions, which makes "
            f"the route's means and the verdict wrong; {advice(evidence, snapshots)}",
            Disturbs.POWER,
            bad_snapshots=snapshots,
        )


def _white_in_space(spread: Complex) -> bool:
    limit = max(_WHITE, _CHANCE * (2 / spread.size) ** 0.5) * np.vdot(spread, spread).real
    in_space = np.vdot(spread[:, 1:], spread[:, :-1]), np.vdot(spread[..., 1:], spread[..., :-1])
    return bool(max(map(abs, in_space)) < limit)
