"""A simulated DP channel with delays off the grid, and its figures by the textbook."""

import numpy as np

from dpmimo_sim import RegionContext
from dpmimo_sim._domain.antennas.ports import to_ports
from tests.helpers import gaussian

BAND = np.arange(64)


def copolar(n_rx, n_tx):
    return np.equal.outer(np.arange(n_rx) < n_rx / 2, np.arange(n_tx) < n_tx / 2)


def wideband(rng, k=10, band=BAND, times=16, rx=4, tx=6, longest=0.15, decay_db=0):
    """[time, frequency, rx, tx], V then H. `longest` is a share of the unambiguous delays."""
    delays = rng.random(40)
    profile = 10 ** (-decay_db * delays / 10)
    paths = np.exp(-2j * np.pi * np.outer(band, longest * delays)) * np.sqrt(
        profile / profile.sum()
    )
    scatter = (paths @ gaussian(rng, times, 40, rx * tx)).reshape(times, len(band), rx, tx)
    steering = np.exp(1j * np.add.outer(0.7 * np.arange(rx), 0.4 * np.arange(tx)))
    own = copolar(rx, tx)
    return own * steering * (k / (k + 1)) ** 0.5 + scatter * np.where(own, (k + 1) ** -0.5, 0.18)


def with_noise(rng, h, level=0.1):
    return h + gaussian(rng, *h.shape) * np.sqrt(level)


def with_timing_offsets(rng, h):
    return h * np.exp(2j * np.pi * rng.random((len(h), 1)) * BAND)[..., None, None]


def context_of(h, band=None, warn=None):
    rx, tx = (to_ports(f"{i}{p}" for p in "VH" for i in range(n // 2)) for n in h.shape[2:])
    return RegionContext(
        tx=tx,
        rx=rx,
        snapshots=np.arange(len(h)),
        subcarriers=np.arange(h.shape[1]) if band is None else band,
        warn=warn or _refuse,
    )


def _refuse(message):
    raise AssertionError(message)


def k_of(h):
    """Greenstein's, as a mean over the co-polar sub-links."""
    powers = abs(h[..., copolar(*h.shape[2:])]) ** 2
    mean = powers.mean(axis=(0, 1))
    steady = np.sqrt(np.maximum(mean**2 - powers.var(axis=(0, 1)), 0))
    return np.mean(steady / (mean - steady))


def mi_of(h):
    """At 20 dB with equal powers, between the V ports."""
    h = h[..., : h.shape[2] // 2, : h.shape[3] // 2]
    gram = h @ h.conj().swapaxes(2, 3) * 100 / h.shape[3]
    return np.linalg.slogdet(np.eye(h.shape[2]) + gram)[1].mean() / np.log(2)
