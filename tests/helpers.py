"""What many tests share."""

import sys
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
import yaml

import dpmimo_sim
from dpmimo_sim import Link, PortSelection, Setup
from dpmimo_sim._components.decompositions import Moment
from dpmimo_sim._components.generators import Ricean
from dpmimo_sim._scenario.study import load_study

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"
COMMAND = [sys.executable, "-m", "dpmimo_sim"]
PORTS = ["1V", "2V", "3V", "4V", "1H", "2H", "3H", "4H"]
SP = "1V 2V 3V 4V"
DP = "1V 2V 1H 2H"

needs_shared = pytest.mark.skipif(
    not SHARED.is_dir(),
    reason="needs the folder `shared`, with other tools' files, beside the checkout",
)


def gaussian(rng, *shape):
    return (rng.normal(size=shape) + 1j * rng.normal(size=shape)) / np.sqrt(2)


def whole_region(generator, index=0, seed=0):
    """One region over all ports."""
    route = generator.open(np.random.default_rng(seed))
    ports = PortSelection(tuple(range(len(route.rx))), tuple(range(len(route.tx))))
    return route.read(index, np.random.default_rng([seed, index]), ports)


def generator_of(**channel):
    """A generator from its scenario keys."""
    return load_study({"channel": channel, "evaluators": "jensen"}).points[0].scenario.channel


def ricean_link(tx=DP, rx=DP, seed=0, estimator=None, **model):
    setup = Setup(tx.split(), rx.split())
    region = whole_region(Ricean(tx=setup.tx, rx=setup.rx, **model), seed=seed)
    return Link(region.samples[:, 0], setup, decompose=(estimator or Moment()).decompose)


def literal_mi(samples, precoding):
    """The paper's equation, one SNR at a time."""
    adjoints = samples.conj().swapaxes(1, 2)
    return np.array(
        [
            np.linalg.slogdet(np.eye(samples.shape[1]) + snr * samples @ q @ adjoints)[1].mean()
            for snr, q in zip(precoding.snr, precoding.covariance, strict=True)
        ]
    ) / np.log(2)


def route_samples(k_factors=(0, 3, 20), snapshots=4, subcarriers=32, seed=0, **model):
    """A simulated recording [time, frequency, rx, tx] over PORTS, with a region for each K."""
    model = {"tx_correlation": 0.5 + 0.3j, "rx_correlation": 0.3j, "departure_deg": 20, **model}
    generator = Ricean(samples=snapshots * subcarriers, k_factor=tuple(k_factors), **model)
    regions = [whole_region(generator, index, seed).samples for index in range(len(k_factors))]
    return np.concatenate(regions).reshape(-1, subcarriers, 8, 8)


def analyse(samples, **keys):
    """Analyse what `route_samples` gives."""
    keys = {"tx": PORTS, "rx": PORTS, "snapshots_per_region": 4, "snr_db": [0, 10, 20], **keys}
    return dpmimo_sim.analyse(samples, axes=["time", "frequency", "rx", "tx"], **keys)


def small_scenario(**keys):
    channel = {
        "kind": "ricean",
        "samples": 128,
        "k_factor": [0, 0, 20, 20, 0],
        "tx_correlation": 0.4,
    }
    return {"channel": channel, "snr_db": [0, 10, 20], "decomposition": "moment", **keys}


def write_scenario(path, scenario):
    Path(path).write_text(yaml.safe_dump(scenario, sort_keys=False, allow_unicode=True), "utf-8")
    return Path(path)


def assert_same_numbers(first, second):
    """Every variable, bit for bit."""
    xr.testing.assert_equal(first.dataset, second.dataset)
