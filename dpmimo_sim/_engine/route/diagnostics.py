"""Put a route's results before the checks, and merge the warnings of all routes."""

import attrs
import numpy as np

from dpmimo_sim._checks.evidence import Analysed, Evidence, Finding, Harm, regions
from dpmimo_sim._checks.judging import judge
from dpmimo_sim._checks.samples import left_out
from dpmimo_sim._domain.errors import InputError
from dpmimo_sim._engine.job import Job
from dpmimo_sim._results.variables import RegionResults
from dpmimo_sim._scenario.resolve import Resolved


def diagnose(
    job: Job, point: Resolved, results: RegionResults, notes: dict[str, list[int]]
) -> dict[str, Finding]:
    """Everything worth a warning, by topic. Raises if no region is usable."""
    route, channel = point.route, job.channel
    axes = getattr(channel, "axes", None) or ()
    evidence = Evidence(
        route=route,
        used=job.ports_in_use(route.tx, route.rx),
        survey=results.survey,
        axes=tuple(a.strip().lower() for a in axes) if channel.kind == "recording" else None,
        transforms=tuple(transform.kind for transform in job.transforms),
        built_from_ports=channel.kind == "geometric",
    )
    if results.analysis is None:
        causes = [finding.text for name, finding in judge(evidence).items() if name != "left_out"]
        raise InputError(
            "; ".join([f"no region can be used: {left_out.reasons(evidence)}", *causes]),
            ("channel",),
        )
    analysed = Analysed(
        analysis=results.analysis,
        sub_links=np.array([len(setup.tx) * len(setup.rx) for setup in job.setups.values()]),
        snr_db=(*job.snr_db, *(max(trace) for trace in job.traces)),
        decomposition=job.decomposition.kind if job.decomposition else None,
        model_check_snr_db=job.model_check.snr_db if job.model_check else None,
        has_link_budget=point.scenario.link_budget is not None,
    )
    of_components = {
        text: Finding(Harm.INCOMPLETE, f"{text} (in {regions(where)})")
        for text, where in notes.items()
    }
    return judge(attrs.evolve(evidence, analysed=analysed)) | of_components


def merge_warnings(of_scenario: list[str], found: dict[str, dict[str, Finding]]) -> list[str]:
    """One warning for each topic, from those of each route under its label; most harmful first."""
    by_topic: dict[str, dict[str, Finding]] = {}
    for label, findings in found.items():
        for topic, finding in findings.items():
            by_topic.setdefault(topic, {})[label] = finding
    merged = []
    for own in by_topic.values():
        label, first = next(iter(own.items()))
        text = first.text
        if len(own) < len(found) or len({finding.text for finding in own.values()}) > 1:
            others = f" (and the like in {len(own) - 1} more of the {len(found)} routes)"
            text = f"{label}: {text}{others if len(own) > 1 else ''}"
        merged.append((first.harm, text))
    merged += [(Harm.UNCERTAIN, text) for text in of_scenario]
    return [text for _, text in sorted(merged, key=lambda warning: warning[0])]
