"""The error of the evaluators against the exact MI, and what the optimal precoder gains."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

import dpmimo_sim
from benchmarks.common import ports, print_table, run
from dpmimo_sim._components.evaluators.exact import Exact
from dpmimo_sim._components.generators.ricean import Ricean
from dpmimo_sim._components.precoders.on_eigenmodes import WaterFilling
from dpmimo_sim._components.precoders.optimal import Optimal

EVALUATORS = {
    "exact": "exact",
    "second-order": "second-order",
    "uncorrected": {"kind": "large-system", "correction": False},
    "large-system": "large-system",
    "resampled": "resampled",
}
HEADER = ["`second-order`", "`large-system`, no correction", "`large-system`", "`resampled`"]
RANGES = {"-5 to 20": slice(-5, 20), "30": slice(30, 30)}
SNR_DB = [-5, 0, 5, 10, 15, 20, 30]


def worst_errors(dataset: xr.Dataset) -> list[str]:
    """The error of largest size, with its sign, of each approximation."""
    error = dataset["mi_bits"] - dataset["mi_bits"].sel(evaluator="exact")
    columns = (error.sel(evaluator=name).values.ravel() for name in list(EVALUATORS)[1:])
    return [f"{values[np.abs(values).argmax()]:+.2f}" for values in columns]


def simulated(size: int, samples: int) -> xr.Dataset:
    """SP and DP at each K and correlation."""
    datasets = []
    for polarizations in (["V"], ["V", "H"]):
        own = ports(size, polarizations)
        channel = {"kind": "ricean", "tx": own, "rx": own, "samples": samples, "departure_deg": 20}
        scenario = {
            "channel": channel | {"k_factor": [0, 0.5, 1.5, 5, 30] * 2},
            "setups": {"link": {"tx": own, "rx": own}},
            "snr_db": SNR_DB,
            "evaluators": EVALUATORS,
            "sweep": {"channel.tx_correlation": [0, 0.7, 0.95], "channel.rx_correlation": [0, 0.5]},
        }
        datasets.append(run(scenario)[["mi_bits"]])
    return xr.concat(datasets, "polarized")


def report() -> None:
    """Print the table for the paper's model."""
    print_table(
        "Largest error in bits",
        ["array", "samples", "SNR [dB]", *HEADER],
        (
            [f"{size}×{size}", samples, name, *worst_errors(dataset.sel(snr_db=snr_db))]
            for size, samples in ((2, 2048), (4, 512), (4, 2048), (8, 2048))
            for dataset in [simulated(size, samples)]
            for name, snr_db in RANGES.items()
        ),
    )


def report_recordings(folder: Path) -> None:
    """Print the table for channels from files."""

    def rows() -> Iterator[list[Any]]:
        for path in sorted(folder.glob("*.npy")):
            own = ports(8, ["V", "H"])
            channel = {"kind": "recording", "path": path, "axes": ["time", "frequency", "rx", "tx"]}
            scenario = {
                "channel": channel | {"tx": own, "rx": own, "snapshots_per_region": 16},
                "snr_db": SNR_DB[:-1],
                "evaluators": EVALUATORS,
            }
            optimal = run(scenario | {"precoding": "optimal", "evaluators": ["exact"]})["mi_bits"]
            for estimator in ("moment", "likelihood"):
                dataset = run(scenario | {"decomposition": estimator})
                k = (
                    dataset["k"]
                    .sel(polarization=["VV", "HH"])
                    .mean(["region", "setup", "polarization"])
                )
                gain = (optimal - dataset["mi_bits"]).max()
                both = " / ".join(f"{value:.2f}" for value in k.values[::-1])
                yield [
                    path.stem,
                    f"`{estimator}`",
                    both,
                    *worst_errors(dataset),
                    f"{float(gain):.2f}",
                ]

    header = ["channel", "decomposition", "K / Greenstein's", *HEADER, "gain of `optimal`"]
    print_table("Largest error in bits, -5 to 20 dB", header, rows())


def report_optimal() -> None:
    """Print how much the optimal precoder gains, and how much of that is in-sample bias."""
    snr = 10 ** (np.array([0, 10, 20]) / 10)
    own = ports(4, ["V", "H"])
    setup = dpmimo_sim.Setup(own, own)
    every_port = dpmimo_sim.PortSelection((0, 1, 2, 3), (0, 1, 2, 3))

    def link(samples: int, seed: int, model: dict[str, Any]) -> dpmimo_sim.Link:
        rng = np.random.default_rng(seed)
        route = Ricean(tx=setup.tx, rx=setup.rx, samples=samples, **model).open(rng)
        return dpmimo_sim.Link(route.read(0, rng, every_port).samples[:, 0], setup)

    def rows() -> Iterator[list[Any]]:
        models = {
            "K = 0, uncorrelated": {},
            "K = 5, TX correlation 0.7": {"k_factor": 5, "tx_correlation": 0.7},
        }
        for name, model in models.items():
            fresh = link(1 << 15, 1000, model)
            ideal = Optimal().precode(fresh, snr)
            for samples in (32, 128, 512, 2048):
                gains, biases = [], []
                for seed in range(30):
                    fitted = link(samples, seed, model)
                    best = Optimal().precode(fitted, snr)
                    on_own = Exact().evaluate(fitted, best)
                    gains.append(
                        on_own - Exact().evaluate(fitted, WaterFilling().precode(fitted, snr))
                    )
                    # Setting both against one fixed covariance cancels the chance of the draw.
                    on_fresh = Exact().evaluate(fresh, best) - Exact().evaluate(fresh, ideal)
                    biases.append(on_own - Exact().evaluate(fitted, ideal) - on_fresh)
                yield [
                    name,
                    samples,
                    *(f"{np.mean(values, axis=0).max():.4f}" for values in (gains, biases)),
                ]

    header = ["channel", "independent samples", "gain over water-filling", "in-sample bias"]
    print_table(
        "`optimal` on 4×4 DP, in bits: mean of 30 regions, largest of 0, 10 and 20 dB",
        header,
        rows(),
    )
