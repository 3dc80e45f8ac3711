"""Samples that the fitted Ricean model does not describe."""

import numpy as np

from dpmimo_sim._checks.analysis.few_samples import FewSamples
from dpmimo_sim._checks.check import AnalysisCheck
from dpmimo_sim._checks.evidence import Analysed, Evidence
from dpmimo_sim._checks.finding import Disturbs, Finding, Harm
from dpmimo_sim._domain.formatting import regions


class Misfit(AnalysisCheck):
    name = "misfit"
    priority = 250
    symptom_of = Disturbs.MODEL

    def judge_analysis(self, evidence: Evidence, analysed: Analysed) -> Finding | None:
        """By the model check. It advises `exact` only where no other check doubts the samples."""
        fit = analysed.analysis.model_fit
        if fit is None or not (misfit := fit.model_fits == 0).any():
            return None
        harmed = any(cause.harm <= Harm.BIASED for cause in evidence.causes.values())
        advice = "" if harmed or FewSamples.name in evidence.causes else "; trust `exact` there"
        return Finding(
            Harm.BESIDE_THE_ANSWER,
            f"the fitted Ricean model misses the samples' MI at {analysed.model_check_snr_db:g} dB "
            f"by up to {np.abs(fit.model_gap_bits[misfit]).max():.2f} bit, "
            f"{evidence.share_of_links(misfit)} ({regions(misfit.any(axis=1))}), so the evaluators "
            f"that use the decomposition are off{advice}",
        )
