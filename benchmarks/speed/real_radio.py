"""What a region costs under the NR codebook and QAM, against the paper's workload."""

import time
from pathlib import Path
from typing import Any

import yaml

from benchmarks.common import print_table, run
from benchmarks.speed.workload import PORTS, recording

_REGIONS = 20
_ROUNDS = 2
_EIGHT_PORTS = {
    "VP": {"tx": [f"{n}V" for n in range(1, 9)], "rx": PORTS[:4]},
    "HP": {"tx": [f"{n}H" for n in range(1, 9)], "rx": PORTS[4:]},
    "DP-CL": {"tx": PORTS, "rx": ["1V", "2V", "1H", "2H"]},
}


def report(folder: Path) -> None:
    """CPU time a region on one core, with three setups, 26 SNRs and all crossings."""
    path = recording(folder, _REGIONS)
    paper = yaml.safe_load(path.with_suffix(".yaml").read_text())
    paper["channel"]["path"] = str(path)
    four = paper | {"precoding": "nr-type1", "evaluators": ["qam"]}
    channel = {
        "kind": "ricean",
        "samples": 2048,
        "tx": {"antennas": 8, "polarizations": ["V", "H"], "order": "blocks"},
        "k_factor": [0, 0.3, 1, 3, 10, 30],
        "tx_correlation": "0.5+0.3j",
        "rx_correlation": 0.4,
        "departure_deg": 20,
    }
    eight = four | {"channel": channel, "setups": _EIGHT_PORTS}
    cases = {
        "the paper's workload": paper,
        "4×4, `nr-type1` and `qam`": four,
        "and `select_by: mmse`": four | {"precoding": {"kind": "nr-type1", "select_by": "mmse"}},
        "8×4, `panel: 4x1`": eight,
        "8×4, `panel: 2x2`": eight | {"precoding": {"kind": "nr-type1", "panel": "2x2"}},
    }
    rounds = [[_seconds_a_region(case) for case in cases.values()] for _ in range(_ROUNDS)]
    times = list(map(min, *rounds))
    print_table(
        "A real radio: CPU time for a region of three setups, with 2,048 samples and 26 SNRs",
        ["Case", "ms", "Times the paper's"],
        (
            [name, f"{1e3 * seconds:.0f}", f"{seconds / times[0]:.1f}"]
            for name, seconds in zip(cases, times, strict=True)
        ),
    )


def _seconds_a_region(scenario: dict[str, Any]) -> float:
    began = time.process_time()
    regions = run(scenario, workers=1).sizes["region"]
    return (time.process_time() - began) / regions
