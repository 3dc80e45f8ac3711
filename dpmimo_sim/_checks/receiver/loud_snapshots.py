"""Single snapshots that are far louder than the rest, from interference or a glitch in gain."""

from dpmimo_sim._checks.check import Check
from dpmimo_sim._checks.evidence import Evidence
from dpmimo_sim._checks.finding import Disturbs, Finding, Harm
from dpmimo_sim._checks.leaving_out import advice
from dpmimo_sim._checks.receiver.power_steps import PowerSteps
from dpmimo_sim._domain.formatting import named, regions


class LoudSnapshots(Check):
    name = "loud_snapshots"
    priority = 120

    def judge(self, evidence: Evidence) -> Finding | None:
        """One is enough."""
        steps = evidence.survey[PowerSteps]
        snapshots, where = evidence.numbers_in(steps.loud)
        if not snapshots:
            return None
        other = (
            ""
            if evidence.drafted
            else ", or if only their gain is off, " + evidence.cure_by("level-gain")
        )
        return Finding(
            Harm.BIASED,
            f"{named('snapshot', snapshots)} {'are' if len(snapshots) > 1 else 'is'} up to "
            f"{steps.loud_db[where].max():.0f} dB louder than the others ({regions(where)}). Loud "
            "snapshots outweigh the rest, which makes K and the MI too low; "
            f"{advice(evidence, snapshots)}{other}",
            Disturbs.POWER,
            bad_snapshots=snapshots,
        )
