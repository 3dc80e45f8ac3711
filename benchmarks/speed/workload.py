"""The paper's workload: regions of 2,048 samples, three 4×4 setups and 26 SNRs."""

import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import yaml

import dpmimo_sim
from benchmarks.common import ports
from dpmimo_sim._components.generators.ricean import Ricean

SNR_DB: Any = np.arange(-5, 21)
PORTS = ports(8, ["V", "H"])
SETUPS = {
    "VP": {"tx": PORTS[:4], "rx": PORTS[:4]},
    "HP": {"tx": PORTS[4:], "rx": PORTS[4:]},
    "DP-CL": {"tx": ["1V", "4V", "1H", "4H"], "rx": ["1V", "2V", "1H", "2H"]},
}
_DISTINCT_REGIONS = 20


def recording(folder: Path, regions: int) -> Path:
    """A simulated complex64 recording of 1 MiB a region, with K from 0 to 30, and its scenario."""
    path = folder / f"{regions}.npy"
    if not path.exists():
        rng = np.random.default_rng(0)
        k_factors = (0.0, *np.geomspace(0.3, 30, _DISTINCT_REGIONS - 1))
        route = Ricean(
            k_factor=k_factors, tx_correlation=0.5 + 0.3j, rx_correlation=0.4, departure_deg=20
        ).open(rng)
        every_port = dpmimo_sim.PortSelection(tuple(range(8)), tuple(range(8)))
        distinct = [
            route.read(i, rng, every_port).samples.astype("<c8").tobytes()
            for i in range(_DISTINCT_REGIONS)
        ]
        with path.open("wb") as file:
            header = {"descr": "<c8", "fortran_order": False, "shape": (16 * regions, 128, 8, 8)}
            np.lib.format.write_array_header_1_0(file, header)
            for index in range(regions):
                file.write(distinct[index % _DISTINCT_REGIONS])
        channel = {
            "kind": "recording",
            "path": path.name,
            "axes": ["time", "frequency", "rx", "tx"],
        }
        scenario = {
            "channel": channel | {"tx": PORTS, "rx": PORTS, "snapshots_per_region": 16},
            "setups": SETUPS,
            "snr_db": SNR_DB.tolist(),
            "decomposition": "moment",
        }
        path.with_suffix(".yaml").write_text(yaml.safe_dump(scenario, sort_keys=False))
    return path


def setup_samples(region: Any, setup: dict[str, list[str]]) -> Any:
    """[sample, rx, tx] of one setup, normalized as in the paper."""
    rx, tx = ([PORTS.index(port) for port in setup[end]] for end in ("rx", "tx"))
    samples = region.reshape(-1, 8, 8)[:, rx][:, :, tx].astype(complex)
    copolar = np.equal.outer(np.array(rx) // 4, np.array(tx) // 4)
    return samples / np.sqrt(np.mean(abs(samples[:, copolar]) ** 2))


def fastest_in_turn(
    contenders: Mapping[Any, Callable[[], object]], rounds: int
) -> dict[Any, float]:
    """Each one's shortest time in seconds. They take turns, so that a busy spell hits all alike."""
    times = dict.fromkeys(contenders, float("inf"))
    for _ in range(rounds):
        for name, work in contenders.items():
            began = time.perf_counter()
            work()
            times[name] = min(times[name], time.perf_counter() - began)
    return times
