"""Samples that the fitted Ricean model does not describe."""

import numpy as np

from dpmimo_sim._checks.evidence import Analysed, Evidence, Finding, Harm, regions

ADVICE = "; trust `exact` there"
"""Added only where no other check doubts the samples."""


def judge(evidence: Evidence, analysed: Analysed) -> Finding | None:
    """By the model check."""
    fit = analysed.analysis.model_fit
    if fit is None or not (misfit := fit.model_fits == 0).any():
        return None
    return Finding(
        Harm.BESIDE_THE_ANSWER,
        f"the fitted Ricean model misses the samples' MI at {analysed.model_check_snr_db:g} dB by "
        f"up to {np.abs(fit.model_gap_bits[misfit]).max():.2f} bit, "
        f"{evidence.share_of_links(misfit)} ({regions(misfit.any(axis=1))}), so the evaluators "
        "that use the decomposition are off",
    )
