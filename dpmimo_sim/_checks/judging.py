"""Ask every check, and keep the causes."""

from collections.abc import Callable

import attrs

from dpmimo_sim._checks.analysis import (
    changing_regions,
    clipped,
    few_samples,
    lost_dominant,
    misfit,
    no_path_loss,
    slow_fading,
)
from dpmimo_sim._checks.evidence import Analysed, Evidence, Finding, Harm
from dpmimo_sim._checks.ports import dead_ports, noise_ports, padded_ports, port_order
from dpmimo_sim._checks.receiver import (
    gain_steps,
    loud_snapshots,
    measurement_noise,
    noise_regions,
    phase_jumps,
)
from dpmimo_sim._checks.samples import (
    empty_samples,
    junk_bins,
    left_out,
    missing_values,
    offset,
    real_valued,
    wrong_axis,
)

# A cause stands before what it explains.
_OF_THE_SAMPLES: list[Callable[[Evidence], Finding | None]] = [
    wrong_axis.judge,
    real_valued.judge,
    junk_bins.judge,
    noise_ports.judge,
    noise_regions.judge,
    padded_ports.judge,
    empty_samples.judge,
    dead_ports.judge,
    offset.judge,
    port_order.judge,
    gain_steps.judge,
    loud_snapshots.judge,
    phase_jumps.judge,
    measurement_noise.judge,
    left_out.judge,
    missing_values.judge,
]
_OF_THE_ANALYSIS: list[Callable[[Evidence, Analysed], Finding | None]] = [
    no_path_loss.judge,
    changing_regions.judge,
    few_samples.judge,
    slow_fading.judge,
    lost_dominant.judge,
    misfit.judge,
    clipped.judge,
]


def judge(evidence: Evidence) -> dict[str, Finding]:
    """By the name of the check, the most harmful first."""
    answers = {check.__module__: check(evidence) for check in _OF_THE_SAMPLES}
    if evidence.analysed is not None:
        answers |= {c.__module__: c(evidence, evidence.analysed) for c in _OF_THE_ANALYSIS}
    found: dict[str, Finding] = {}
    for module, finding in answers.items():
        name = module.rpartition(".")[2]
        if finding is not None and not any(name in cause.explains for cause in found.values()):
            found[name] = finding
    in_doubt = found.keys() & {"few_samples", "lost_dominant"} or any(
        finding.harm <= Harm.BIASED for finding in found.values()
    )
    if "misfit" in found and not in_doubt:
        found["misfit"] = attrs.evolve(found["misfit"], text=found["misfit"].text + misfit.ADVICE)
    return dict(sorted(found.items(), key=lambda item: item[1].harm))
