"""Other workloads than the paper's, beside another checkout if one is given."""

import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

from benchmarks.common import print_table
from benchmarks.speed.workload import recording

_ROUNDS = 2
_LINK_4 = Path(__file__).parents[2] / "scenarios" / "link4_varying_k.yaml"
# It uses the public interface alone, so that any release can run it. A first run pays the imports.
_CPU_SECONDS = """
import json, sys, time, warnings, dpmimo_sim
warnings.simplefilter("ignore")
scenario, overrides, warm_up = json.loads(sys.argv[1])
for own in (warm_up, overrides):
    began = time.process_time()
    regions = dpmimo_sim.run(scenario, overrides=own, workers=1).dataset.sizes["region"]
print((time.process_time() - began) / regions)
"""


def _array(n_tx: int, n_rx: int) -> list[Any]:
    def ports(count: int) -> dict[str, Any]:
        return {"antennas": count, "polarizations": ["V", "H"], "order": "blocks"}

    channel = {"kind": "ricean", "k_factor": 5, "tx_correlation": 0.5}
    return [{"channel": channel}, {"channel.tx": ports(n_tx), "channel.rx": ports(n_rx)}, {}]


def _a_region(python: str, case: list[Any], folder: Path) -> float:
    return float(_call([python, "-c", _CPU_SECONDS, json.dumps(case)], folder))


def _whole_command(python: str, scenario: Path, folder: Path) -> float:
    began = sum(os.times()[2:4])
    out = folder / f"link4 {abs(hash(python))}"
    _call([python, "-m", "dpmimo_sim", "run", str(scenario), "--out", str(out)], folder)
    return sum(os.times()[2:4]) - began


def _call(command: list[str], folder: Path) -> str:
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    return subprocess.run(
        command, cwd=folder, env=environment, check=True, capture_output=True, text=True
    ).stdout


def report(folder: Path, against: Path | None = None) -> None:
    """`against` is a checkout with a `.venv`. Each runs its own link 4, as `make run` does."""
    path = str(recording(folder, 200).with_suffix(".yaml"))
    long = str(recording(folder, 460).with_suffix(".yaml"))
    few, optimal = {"channel.snapshots": "0:31"}, {"precoding": "optimal"}
    small = {"channel.subcarriers": "0:31", "channel.snapshots_per_region": 2}
    cases = {
        "the paper's workload": [long, {}, few],
        "the same with 64 samples": [path, small, small | few],
        "`precoding: optimal`": [
            path,
            optimal | {"channel.snapshots": "160:255"},
            optimal | {"channel.snapshots": "0:15"},
        ],
        **{f"{t}×{r}": _array(t, r) for t, r in ((64, 4), (16, 16), (32, 32))},
    }
    sides = {sys.executable: _LINK_4}
    if against is not None:
        sides[str(against.absolute() / ".venv/bin/python")] = against / "scenarios" / _LINK_4.name

    def row(name: str) -> list[str]:
        def seconds(python: str) -> float:
            if name in cases:
                return _a_region(python, cases[name], folder)
            return _whole_command(python, sides[python].absolute(), folder)

        rounds = [[seconds(python) for python in sides] for _ in range(_ROUNDS)]
        ours, *other = map(min, *rounds)
        cells = [f"{1e3 * s:,.{int(s < 0.1)}f}" for s in (ours, *other)]
        return [name, *cells, *(f"{s / ours:.1f}×" for s in other)]

    print_table(
        "CPU time for a region of three setups, with 26 SNRs and all crossings",
        ["", "ms", *(["the other checkout", "faster by"] if against else [])],
        map(row, [*cases, "`make run`, whole, with its report"]),
    )
