"""Regions that could not be used."""

import numpy as np

from dpmimo_sim._checks.check import Check
from dpmimo_sim._checks.evidence import Evidence
from dpmimo_sim._checks.finding import Finding, Harm
from dpmimo_sim._checks.survey import Overview
from dpmimo_sim._domain.channel.route import Status
from dpmimo_sim._domain.formatting import regions

_REASONS = {Status.NOT_FINITE: "NaN or infinity", Status.NO_POWER: "no power"}


class LeftOutRegions(Check):
    name = "left_out"
    priority = 150

    def judge(self, evidence: Evidence) -> Finding | None:
        """The others keep their numbers."""
        out = np.isin(evidence.survey[Overview].status, list(_REASONS))
        text = f"{out.sum()} of {len(out)} regions are left out: {why_left_out(evidence)}"
        return Finding(Harm.INCOMPLETE, text) if out.any() else None


def why_left_out(evidence: Evidence) -> str:
    """Each reason with its regions."""
    status = evidence.survey[Overview].status
    return "; ".join(
        f"{reason} in {regions(status == code)}"
        for code, reason in _REASONS.items()
        if (status == code).any()
    )
