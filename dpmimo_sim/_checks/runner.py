"""Ask every check about a route, and keep the causes."""

import attrs

from dpmimo_sim._checks.check import Finding, all_checks
from dpmimo_sim._checks.evidence import Evidence


def judge(evidence: Evidence) -> dict[str, Finding]:
    """The findings by the name of their check, the most harmful first."""
    found: dict[str, Finding] = {}
    evidence = attrs.evolve(evidence, causes=found)
    for check in all_checks():
        explained = any(
            check in f.explains or check.symptom_of & f.disturbs for f in found.values()
        )
        if not explained and (finding := evidence.survey[check].judge(evidence)):
            found[check.name] = finding
    return dict(sorted(found.items(), key=lambda item: item[1].harm))
