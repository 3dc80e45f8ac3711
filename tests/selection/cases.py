"""Channels for port selection, and an exhaustive search that shares no code with it."""

import itertools

import numpy as np
from scipy.signal import lfilter

import dpmimo_sim
from tests.helpers import gaussian

FOUR = ["1V", "2V", "1H", "2H"]


def recording(folder, samples, tx=FOUR, rx=FOUR, snapshots=16, **keys):
    np.save(path := folder / "drive.npy", samples)
    channel = {"kind": "recording", "path": str(path), "axes": ["time", "frequency", "rx", "tx"]}
    return {"channel": channel | {"tx": tx, "rx": rx, "snapshots_per_region": snapshots}, **keys}


def select(scenario, chains="2x2", snr_db=10, **options):
    return dpmimo_sim.select(scenario, chains=chains, snr_db=snr_db, **{"workers": 1, **options})


def uneven(regions, n_rx, n_tx, subcarriers=4, seed=0):
    """Complex correlation and unequal gains, which change from region to region."""
    rng = np.random.default_rng(seed)
    left, right = (
        np.eye(n) + 0.4 * gaussian(rng, n, n) + 0.2 * gaussian(rng, regions, 1, 1, n, n)
        for n in (n_rx, n_tx)
    )
    samples = left @ gaussian(rng, regions, 16, subcarriers, n_rx, n_tx) @ right
    return samples.reshape(-1, subcarriers, n_rx, n_tx)


def equal_sets(seed, regions, correlation=0.0, ports=4, subcarriers=8):
    """Every sub-link fades alike, with this correlation between snapshots, over two taps."""
    rng = np.random.default_rng(seed)
    taps = gaussian(rng, 16 * regions, 2, ports, ports)
    taps[1:] *= np.sqrt(1 - correlation**2)
    turns = np.exp(-2j * np.pi * np.outer(np.arange(subcarriers), [0, 0.37])) / np.sqrt(2)
    return np.einsum("fl,tlab->tfab", turns, lfilter([1], [1, -correlation], taps, axis=0))


def plain_mi(h, snr):
    """Water-filling by bisection, and the paper's equation, on samples [sample, rx, tx]."""
    gains, modes = np.linalg.eigh((h.conj().mT @ h).mean(axis=0))
    floors = 1 / np.maximum(gains, 1e-30)
    low, high = 0, snr + floors.min()
    for _ in range(50):
        level = (low + high) / 2
        low, high = (level, high) if np.maximum(level - floors, 0).sum() < snr else (low, level)
    seen = h @ (modes * np.sqrt(np.maximum(level - floors, 0)))
    return np.linalg.slogdet(np.eye(h.shape[1]) + seen @ seen.conj().mT)[1].mean() / np.log(2)


def exhaustive(samples, tx, rx, chains, snr_db):
    """The bits in each region of every set, by its labels, under `total` with V and H ports."""
    regions = samples.reshape(len(samples) // 16, -1, len(rx), len(tx))
    copolar = sum(t[-1] == r[-1] for t in tx for r in rx)
    regions = (
        regions / np.sqrt((abs(regions) ** 2).mean(1).sum((1, 2)) / copolar)[:, None, None, None]
    )
    return {
        (" ".join(tx[i] for i in t), " ".join(rx[i] for i in r)): np.array(
            [plain_mi(h[:, r][:, :, t], 10 ** (snr_db / 10)) for h in regions]
        )
        for t in itertools.combinations(range(len(tx)), chains[0])
        for r in itertools.combinations(range(len(rx)), chains[1])
    }
