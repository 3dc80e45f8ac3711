"""Regions with too few independent samples for a setup's correlation matrix."""

import numpy as np

from dpmimo_sim._checks.check import AnalysisCheck
from dpmimo_sim._checks.evidence import Analysed, Evidence
from dpmimo_sim._checks.finding import Disturbs, Finding, Harm
from dpmimo_sim._domain.formatting import regions

# Below this a sample correlation matrix costs more than 3 dB against the true one.
_SAMPLES_PER_SUB_LINK = 2


class FewSamples(AnalysisCheck):
    name = "few_samples"
    priority = 220
    symptom_of = Disturbs.SAMPLING

    def judge_analysis(self, evidence: Evidence, analysed: Analysed) -> Finding | None:
        """The figures are those of the worst link."""
        assert evidence.reception is not None
        effective = analysed.analysis.quality.effective_samples
        sub_links = evidence.reception.sub_links
        if not (few := effective < _SAMPLES_PER_SUB_LINK * sub_links).any():
            return None
        region, setup = np.unravel_index(np.nanargmin(effective / sub_links), few.shape)
        return Finding(
            Harm.UNCERTAIN,
            f"too few samples for the antennas in {regions(np.asarray(few.any(axis=1)))}: "
            f"{evidence.route.n_snapshots * evidence.route.n_subcarriers} samples are worth as few "
            f"as {effective[region, setup]:.0f} independent ones, and {sub_links[setup]} sub-links "
            f"want {_SAMPLES_PER_SUB_LINK * sub_links[setup]}; use longer regions if you can",
        )
