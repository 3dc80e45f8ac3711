"""A dominant part that each sub-link shows, and the decomposition does not find."""

import numpy as np

from dpmimo_sim._checks.analysis.misfit import Misfit
from dpmimo_sim._checks.check import AnalysisCheck
from dpmimo_sim._checks.evidence import Analysed, Evidence
from dpmimo_sim._checks.finding import Disturbs, Finding, Harm
from dpmimo_sim._domain.formatting import regions

# Greenstein's K reaches this by chance where there is no dominant part.
_LEAST_K = 0.5
_BEYOND_THE_INTERVAL = 1.25
# With fewer independent samples it reaches far more, and its interval with it.
_FEWEST_SAMPLES = 64


class LostDominant(AnalysisCheck):
    name = "lost_dominant"
    priority = 240
    symptom_of = Disturbs.MODEL

    def judge_analysis(self, evidence: Evidence, analysed: Analysed) -> Finding | None:
        """Less than half of Greenstein's K, and clearly below its interval."""
        if analysed.decomposition is None:
            return None
        k = analysed.analysis.k_factors
        found, bound = k.k[..., -1], np.maximum(_BEYOND_THE_INTERVAL * k.k[..., -1], _LEAST_K)
        quality = analysed.analysis.quality
        bound = np.where(
            quality.effective_samples[..., None] < _FEWEST_SAMPLES, 2 * found + 2, bound
        )
        lost = ((k.k[..., 0] > 2 * found) & (k.k_low > bound)).any(axis=2) & (quality.clipped != 1)
        if not lost.any():
            return None
        return Finding(
            Harm.BESIDE_THE_ANSWER,
            f"the {analysed.decomposition} decomposition finds less than half of Greenstein's K "
            f"{evidence.share_of_links(lost)} ({regions(lost.any(axis=1))}): the sub-links' steady "
            "parts do not keep their phase differences, as happens with few clusters"
            f"{evidence.if_measured(', or with timing offsets between RF chains')}. Its K-factors, "
            "and the evaluators that use them, are off there; "
            f"{evidence.if_measured('calibrate the chains, or ')}use a narrower band or shorter "
            "regions",
            explains=[Misfit],
        )
