"""What the cures leave of a measurement's flaws, and what they do to clean channels."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

import dpmimo_sim
from benchmarks.common import ports, print_table
from dpmimo_sim._domain.channel.route import Seeds, all_ports
from dpmimo_sim._maths.arrays import Complex, Real, complex_normal, from_db
from dpmimo_sim._scenario.study import load_study

REGIONS = 16
NOISE_DB = -10
CURES = ["level-gain", "align-phases", "denoise"]
NARROW = ports(4, ["V", "H"])
CHANNELS: dict[str, dict[str, Any]] = {
    "`geometric`, 360 ns": {"kind": "geometric", "clusters": {"delay_spread_s": 360e-9}},
    "`geometric`, 50 ns": {"kind": "geometric", "clusters": {"delay_spread_s": 50e-9}},
    "`ricean`, one subcarrier": {"kind": "ricean", "tx": NARROW, "rx": NARROW, "samples": 1024},
}


def simulated(channel: dict[str, Any], k: float) -> tuple[Complex, dict[str, Any]]:
    """Noise-free samples [time, frequency, rx, tx], and the keys that declare them."""
    size = (
        {"regions": REGIONS}
        if channel["kind"] == "ricean"
        else {"length_m": 0.64 * REGIONS + 0.01, "subcarriers": 64}
    )
    study = load_study({"channel": channel | size | {"k_factor": k}})
    seeds = Seeds(1)
    route = study.points[0].scenario.channel.open(seeds.route())
    every = all_ports(rx=route.rx, tx=route.tx)
    samples = np.concatenate(
        [route.read(i, seeds.region(i), every).samples for i in range(REGIONS)]
    )
    labels = {"tx": [str(p) for p in route.tx], "rx": [str(p) for p in route.rx]}
    return samples, labels | {"snapshots_per_region": route.n_snapshots}


def measured(samples: Complex, keys: dict[str, Any], *transforms: Any) -> tuple[Real, Real]:
    """The co-polar K [estimator, region], and the MI at 20 dB [setup, region]."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", dpmimo_sim.DpmimoWarning)
        dataset = dpmimo_sim.analyse(
            samples,
            axes=["time", "frequency", "rx", "tx"],
            transforms=list(transforms),
            snr_db=20,
            evaluators=["exact"],
            decomposition="likelihood",
            model_check_snr_db=None,
            **keys,
        ).dataset
    k = dataset["k"].sel(polarization=["VV", "HH"]).mean(["setup", "polarization"])
    return (
        k.squeeze().transpose(..., "region").values,
        dataset["mi_bits"].squeeze().transpose(..., "region").values,
    )


def errors(found: tuple[Real, Real], clean: tuple[Real, Real]) -> tuple[str, str]:
    """Of the means over the regions: the largest over the estimators, and over the setups."""
    k, bits = found[0].mean(1) / clean[0].mean(1) - 1, (found[1] - clean[1]).mean(1)
    return f"{max(k, key=abs):+.0%}", f"{max(bits, key=abs):+.2f}"


def noise_rows() -> Iterator[list[object]]:
    """Before and after `denoise`."""
    rng = np.random.default_rng(2)
    for name, channel in CHANNELS.items():
        for k in (1, 3, 10, 30):
            h, keys = simulated(channel, k)
            noisy = h + complex_normal(rng, h.shape) * from_db(NOISE_DB / 2)
            cure = {"kind": "denoise", "noise_db": NOISE_DB if h.shape[1] == 1 else None}
            clean, cured = measured(h, keys), measured(noisy, keys, cure)
            pairs = zip(errors(measured(noisy, keys), clean), errors(cured, clean), strict=True)
            scatter = np.sqrt(np.mean((cured[0] / clean[0] - 1) ** 2, axis=1)).max()
            bits = np.sqrt(np.mean((cured[1] - clean[1]) ** 2, axis=1)).max()
            yield [name, k, *map(" / ".join, pairs), f"{scatter:.0%}, {bits:.2f} bit"]


def step_rows() -> Iterator[list[object]]:
    """The two cures of steps, and the regions of clean channels that any cure changes."""
    rng = np.random.default_rng(3)
    for name, channel in CHANNELS.items():
        for k in (0, 1, 10):
            h, keys = simulated(channel, k)
            n_time, n_bins, n_rx, n_tx = h.shape
            stepped = h * from_db(rng.choice([-3, 0, 3], (n_time, 1, 1, 1)) / 2)
            turned = h * 1j ** rng.integers(4, size=(n_time, 1, n_rx, 1))
            turned *= np.exp(2j * np.pi * rng.random((n_time, 1, 1, n_tx)))
            clean = measured(h, keys)
            treated = measured(h, keys, *(CURES if n_bins > 1 else CURES[:2]))
            changed = ~np.isclose(treated[0], clean[0]).all(axis=0)
            changed |= ~np.isclose(treated[1], clean[1]).all(axis=0)
            cells = [
                " / ".join(f"{measured(flawed, keys, *c)[0][-1].mean():.2f}" for c in ([], [cure]))
                for flawed, cure in ((stepped, CURES[0]), (turned, CURES[1]))
            ]
            yield [name, f"{clean[0][-1].mean():.2f}", *cells, f"{changed.sum()} of {REGIONS}"]


def report() -> None:
    """Print the tables."""
    print_table(
        f"Noise at {NOISE_DB} dB, without / with `denoise`, {REGIONS} regions each",
        ["channel", "K", "error of K", "error of the MI [bit]", "RMS error in one region"],
        noise_rows(),
    )
    print_table(
        "K by `likelihood`, without / with the cure",
        ["channel", "clean", "gain steps", "phase jumps", "clean regions changed"],
        step_rows(),
    )
