"""A decomposition that had to be clipped."""

from dpmimo_sim._checks.check import AnalysisCheck
from dpmimo_sim._checks.evidence import Analysed, Evidence
from dpmimo_sim._checks.finding import Disturbs, Finding, Harm


class Clipped(AnalysisCheck):
    name = "clipped"
    priority = 260
    symptom_of = Disturbs.MODEL

    def judge_analysis(self, evidence: Evidence, analysed: Analysed) -> Finding | None:
        """The estimator says so itself."""
        if not (clipped := analysed.analysis.quality.clipped == 1).any():
            return None
        return Finding(
            Harm.BESIDE_THE_ANSWER,
            f"the {analysed.decomposition} decomposition was clipped "
            f"{evidence.share_of_links(clipped)}, which makes its K-factors too low there",
        )
