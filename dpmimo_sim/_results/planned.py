"""The files that a run will write, known before it starts."""

from pathlib import Path

from dpmimo_sim._results.dataset import RESULTS_FILE
from dpmimo_sim._results.fitted_policies import FITTED_FILE
from dpmimo_sim._results.folder.replacement import (
    FIGURES,
    FIGURES_FOLDER,
    REPORT_FILE,
    SCENARIO_FILE,
)
from dpmimo_sim._results.tables import TABLES
from dpmimo_sim._scenario.plain import STORED_ARRAY
from dpmimo_sim._scenario.study import Study


def planned_files(study: Study, *, report: bool) -> set[Path]:
    """A table or figure counts as written unless a rule here says that this run lacks it."""
    compared = [
        point
        for point in study.points
        if len({setup.dual_polarized for setup in point.setups.values()}) > 1
    ]
    judged = any(point.objective for point in compared)
    policies = any(point.scenario.switching for point in study.points)
    in_dataset = {
        "dp_gain_bits": judged,
        "route_outcome": bool(compared),
        "agreement": judged,
        "policy": policies,
        "replicate": len(study.points[0].replicates) > 1,
        "trained_setup": any(s.train for p in study.points if (s := p.scenario.switching)),
    }
    drawn = {
        "received_snr": any(point.scenario.link_budget for point in study.points),
        "crossings": bool(compared),
        "decisions": policies,
        "regret": policies,
        "winner_map": any(not key.startswith("switching") for key in study.sweep),
        "sweep_policies": policies and bool(study.sweep),
    }
    names = [RESULTS_FILE, SCENARIO_FILE, *[STORED_ARRAY] * (study.array is not None)]
    names += [FITTED_FILE] * in_dataset["trained_setup"]
    for table, (_, needs) in TABLES.items():
        if all(in_dataset.get(name, True) for name in needs):
            names.append(f"{table}.csv")
    if report:
        names.append(REPORT_FILE)
        names += [f"{FIGURES_FOLDER}/{name}.pdf" for name in FIGURES if drawn.get(name, True)]
    return set(map(Path, names))
