"""Fading that is too slow for the error bars."""

from dpmimo_sim._checks.check import AnalysisCheck
from dpmimo_sim._checks.evidence import Analysed, Evidence
from dpmimo_sim._checks.finding import Disturbs, Finding, Harm


class SlowFading(AnalysisCheck):
    name = "slow_fading"
    priority = 230
    symptom_of = Disturbs.SAMPLING

    def judge_analysis(self, evidence: Evidence, analysed: Analysed) -> Finding | None:
        """Only where the neighbouring regions could not make up for it."""
        if not (rough := analysed.analysis.quality.errors_in_doubt == 1).any():
            return None
        cure = "use a longer route or, for a simulated one, `replicates`"
        if analysed.has_replicates:
            cure = "use a longer route. The answer's intervals come from the replicates, and hold"
        return Finding(
            Harm.UNCERTAIN,
            f"{evidence.share_of_links(rough)} the fading is too slow for a region to show all of "
            "it, and the route has too few like regions in a row to make up for that, so their "
            f"error bars are likely too narrow; {cure}",
        )
