"""A gain that steps between snapshots, as an AGC's does."""

import numpy as np

from dpmimo_sim._checks.check import Check
from dpmimo_sim._checks.evidence import Evidence
from dpmimo_sim._checks.finding import Disturbs, Finding, Harm
from dpmimo_sim._checks.receiver.loud_snapshots import LoudSnapshots
from dpmimo_sim._checks.receiver.noise_regions import NoiseRegions
from dpmimo_sim._checks.receiver.power_steps import LEAST_STEP_DB, PowerSteps


class GainSteps(Check):
    name = "gain_steps"
    priority = 110

    def judge(self, evidence: Evidence) -> Finding | None:
        """Where coverage ends, the power steps too."""
        steps = evidence.survey[PowerSteps]
        sizes, noise = steps.gain_step_db, evidence.survey[NoiseRegions].find(evidence)
        found = evidence.usable & (sizes > 0) & ~np.logical_or(*noise)
        if not found.any():
            return None
        more_of_the_same = steps.loud_db.max() < sizes[found].max() + LEAST_STEP_DB
        return Finding(
            Harm.BIASED,
            f"the gain steps between snapshots by up to {sizes[found].max():.1f} dB on all ports "
            f"alike, as an AGC's does ({evidence.where(found)}). The steps count as fading, which "
            f"makes K and the MI too low; {evidence.cure_by('level-gain')}",
            Disturbs.POWER,
            [LoudSnapshots] if more_of_the_same else [],
            transform="level-gain",
        )
