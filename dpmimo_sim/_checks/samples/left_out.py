"""Regions that could not be used."""

import numpy as np

from dpmimo_sim._checks.evidence import Evidence, Finding, Harm, regions
from dpmimo_sim._domain.channel.route import Status

_REASONS = {Status.NOT_FINITE: "NaN or infinity", Status.NO_POWER: "no power"}


def reasons(evidence: Evidence) -> str:
    """Each with its regions."""
    status = evidence.survey.status
    return "; ".join(
        f"{reason} in {regions(status == code)}"
        for code, reason in _REASONS.items()
        if (status == code).any()
    )


def judge(evidence: Evidence) -> Finding | None:
    """The others keep their numbers."""
    out = np.isin(evidence.survey.status, list(_REASONS))
    text = f"{out.sum()} of {len(out)} regions are left out: {reasons(evidence)}"
    return Finding(Harm.INCOMPLETE, text) if out.any() else None
