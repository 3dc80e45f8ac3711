"""A port that is filled with zeros in the snapshots in which it was not sounded."""

import numpy as np

from dpmimo_sim._checks.evidence import SYMPTOMS, Evidence, Finding, Harm, named, regions
from dpmimo_sim._checks.leaving_out import advice
from dpmimo_sim._checks.region_summary import Measured, RegionSummary


def measure(region: RegionSummary) -> Measured:
    """Ports are numbered through the TX and then the RX."""
    samples = region.samples
    if samples[:, region.by_subcarrier.argsort()[len(region.by_subcarrier) // 2]].real.all():
        return {}
    # Constant guard bins may run through the padding, so it need only fill most of the band.
    filled = np.count_nonzero(samples, axis=1) * 2 > np.count_nonzero(region.by_subcarrier)
    alive = np.hstack([filled.any(axis=1), filled.any(axis=2)])
    padded = ~alive & alive.any(axis=0) & alive.any(axis=1, keepdims=True)
    return {
        "padded_snapshots": region.context.snapshots[padded.any(axis=1)],
        "padded_ports": np.flatnonzero(padded.any(axis=0)),
    }


def judge(evidence: Evidence) -> Finding | None:
    """Also where a port that works elsewhere is zero in a whole region."""
    survey = evidence.survey
    snapshots, where = evidence.numbers_in(survey.padded_snapshots)
    ports, _ = evidence.numbers_in(survey.padded_ports)
    alive = np.hstack([survey.port_power.any(axis=1), survey.port_power.any(axis=2)])
    whole = ~alive & alive.any(axis=0) & evidence.usable[:, None]
    for region in np.flatnonzero(whole.any(axis=1)):
        snapshots += evidence.route.numbers(int(region))[0].tolist()
    if not snapshots:
        return None
    snapshots = sorted(set(snapshots))
    names = evidence.port_names(np.union1d(ports, np.flatnonzero(whole.any(axis=0))).astype(int))
    return Finding(
        Harm.WRONG,
        f"zeros pad {names} in {named('snapshot', snapshots)} "
        f"({regions(where | whole.any(axis=1))}). They count as deep fades, which makes K and the "
        f"MI too low; {advice(evidence, snapshots)}, or choose `setups` on other ports",
        SYMPTOMS,
        bad_snapshots=snapshots,
    )
