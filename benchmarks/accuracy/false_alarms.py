"""How often the checks of the data fire on simulated recordings, clean and with one flaw."""

import warnings
from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np

import dpmimo_sim
from benchmarks.common import ports, print_table
from dpmimo_sim._components.generators.ricean import Ricean
from dpmimo_sim._domain.channel.route import all_ports
from dpmimo_sim._maths.arrays import complex_normal
from dpmimo_sim._scenario.study import load_study

Rng = np.random.Generator

SIGNS = {
    "noise": "measurement noise is only",
    "noise port": "only noise is on",
    "noise region": "Normalized, noise",
    "gain": "the gain steps",
    "loud": "louder than",
    "phase": "chains jump",
    "junk": "in place of the channel",
    "padded": "zeros pad",
    "empty": "zero on every port",
    "offset": "constant offset",
    "axis": "axis seems to hold",
    "order": "`channel.rx`",
    "dead": "a setup that uses it loses",
}
REGIONS = 4
_CLEAN_TRIALS, _FLAWED_TRIALS = 60, 20


def fired(samples: Any, **keys: Any) -> set[str]:
    """The checks that a recording of `REGIONS` regions, with ports in blocks, sets off."""
    rx, tx = (ports(count, ["V", "H"]) for count in samples.shape[2:])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", dpmimo_sim.DpmimoWarning)
        texts = dpmimo_sim.analyse(
            samples,
            axes=["time", "frequency", "rx", "tx"],
            tx=tx,
            rx=rx,
            snapshots_per_region=len(samples) // REGIONS,
            workers=1,
            setups={"all": {"tx": tx, "rx": rx}},
            **{"snr_db": 20, "evaluators": "jensen", "decomposition": "none"} | keys,
        ).warnings
    return {name for name, sign in SIGNS.items() if any(sign in text for text in texts)}


def multipath(rng: Rng, **fixed: Any) -> Any:
    """[time, frequency, rx, tx]: a line of sight and delayed scatter, of a random kind and size."""
    choices: dict[str, list[Any]] = {
        "snapshots": [8, 16, 40],
        "bins": [30, 64, 128],
        "rx": [4, 8],
        "tx": [4, 8],
        "k": [0, 1, 3, 10, 30],
        "correlation": [0, 0.5, 0.9],
        "memory": [0, 0.9, 0.995],
        "xpd_db": [6, 10, 15],
        "taps": [3, 8],
    }
    c = {name: rng.choice(values) for name, values in choices.items()} | fixed
    n_time, bins, k, memory = REGIONS * c["snapshots"], np.arange(c["bins"]), c["k"], c["memory"]
    taps = complex_normal(rng, (n_time, c["taps"], c["rx"], c["tx"]))
    for time in range(1, n_time):
        taps[time] = memory * taps[time - 1] + (1 - memory**2) ** 0.5 * taps[time]
    roots, steering = [], []
    for count in (c["rx"] // 2, c["tx"] // 2):
        apart = abs(np.subtract.outer(np.arange(count), np.arange(count)))
        roots.append(np.kron(np.eye(2), np.linalg.cholesky(c["correlation"] ** apart)))
        steering.append(np.tile(np.exp(1j * rng.uniform(-3, 3) * np.arange(count)), 2))
    delays = np.r_[0, rng.uniform(0, 0.12, c["taps"] - 1)] + rng.uniform(0, 0.02)
    turns = np.exp(-2j * np.pi * np.outer(bins, delays))
    scatter = np.tensordot(turns / c["taps"] ** 0.5, roots[0] @ taps @ roots[1].T, (1, 1))
    copolar = np.kron(np.eye(2), np.ones((c["rx"] // 2, c["tx"] // 2)))
    doppler = np.exp(1j * rng.uniform(-1, 1) * np.arange(n_time))
    direct = np.multiply.outer(np.outer(doppler, turns[:, 0]), copolar * np.outer(*steering))
    weights = np.where(copolar, (k + 1) ** -0.5, 10 ** (-c["xpd_db"] / 20))
    return direct * (k / (k + 1)) ** 0.5 + scatter.swapaxes(0, 1) * weights


def independent(rng: Rng) -> Any:
    """`ricean`, saved with some number of subcarriers."""
    shapes = [(256, 1), (32, 1), (4, 16), (16, 32)]
    snapshots, bins = shapes[rng.integers(len(shapes))]
    rx, tx = (ports(rng.choice([2, 4, 8]), ["V", "H"]) for _ in range(2))
    generator = Ricean(
        tx=tuple(map(dpmimo_sim.Port.parse, tx)),
        rx=tuple(map(dpmimo_sim.Port.parse, rx)),
        samples=snapshots * bins,
        k_factor=tuple(rng.choice([0, 1, 10, 100], REGIONS)),
        xpd_db=rng.choice([0, 5, 10, 20]),
        hh_gain_db=rng.choice([0, -10]),
        gain_db=tuple(rng.uniform(-20, 0, REGIONS)),
        tx_correlation=rng.choice([0, 0.5, 0.95]),
        rx_correlation=rng.choice([0, 0.5, 0.95]),
        phases=rng.choice(["shared", "independent"]),
    )
    return _read(generator, rng).reshape(-1, bins, len(rx), len(tx))


def geometric(rng: Rng) -> Any:
    """A drive, slow or fast, over a narrow or a wide band."""
    speed = float(rng.choice([1, 3, 20]))
    line = {"layout": "line", "antennas": 2}
    channel = {
        "kind": "geometric",
        "tx": line,
        "rx": line,
        "subcarriers": int(rng.choice([1, 16, 64])),
        "speed_m_s": speed,
        "length_m": speed,
        "k_factor": float(rng.choice([0, 2, 20])),
        "clusters": {
            "count": int(rng.choice([4, 20])),
            "delay_spread_s": float(rng.choice([50e-9, 360e-9])),
        },
    }
    return _read(load_study({"channel": channel}).points[0].scenario.channel, rng)


def _read(generator: dpmimo_sim.ChannelGenerator, rng: Rng) -> Any:
    route = generator.open(rng)
    every = all_ports(rx=route.rx, tx=route.tx)
    samples = np.concatenate([route.read(i, rng, every).samples for i in range(REGIONS)])
    rx, tx = (
        np.argsort([p.polarization == "H" for p in end], kind="stable")
        for end in (route.rx, route.tx)
    )
    return samples[:, :, rx][..., tx]


def chain_gains(rng: Rng) -> Any:
    """Multipath through chains that differ by up to 10 dB, with noise 45 dB down."""
    h = noisy(multipath(rng), rng, 45)
    rx, tx = (10 ** (rng.uniform(-10, 0, count) / 20) for count in h.shape[2:])
    return h * np.outer(rx, tx)


def noisy(h: Any, rng: Rng, snr_db: float) -> Any:
    """Against a co-polar power of one."""
    return h + complex_normal(rng, h.shape) * 10 ** (-snr_db / 20)


def changed(h: Any, where: Any, value: Any) -> Any:
    """A copy."""
    h = h.copy()
    h[where] = value
    return h


def _by_snapshot(h: Any, gains_db: Any) -> Any:
    return h * 10 ** (gains_db / 20)[:, None, None, None]


_GUARDS = np.s_[:, [0, 13, 14, 15, 16]]
FLAWS: dict[str, tuple[str, Callable[[Any, Rng], Any]]] = {
    "noise 10 dB down": ("noise", lambda h, rng: noisy(h, rng, 10)),
    "an RX port of noise": (
        "noise port",
        lambda h, rng: noisy(changed(h, np.s_[:, :, 1], 0), rng, 25),
    ),
    "a region of noise": (
        "noise region",
        lambda h, rng: noisy(changed(h, np.s_[: len(h) // REGIONS], 0), rng, 35),
    ),
    "gains of 0 and ±3 dB": (
        "gain",
        lambda h, rng: _by_snapshot(h, rng.choice([-3, 0, 3], len(h))),
    ),
    "one gain step of 4 dB": ("gain", lambda h, rng: _by_snapshot(h, 4 * (np.arange(len(h)) > 3))),
    "one snapshot 12 dB louder": (
        "loud",
        lambda h, rng: _by_snapshot(h, 12 * (np.arange(len(h)) == 3)),
    ),
    "RX phases in steps of 90°": (
        "phase",
        lambda h, rng: h * 1j ** rng.integers(0, 4, (len(h), 1, h.shape[2], 1)),
    ),
    "one TX phase jump of 120°": (
        "phase",
        lambda h, rng: changed(h, np.s_[4:, ..., 0], h[4:, ..., 0] * np.exp(2.1j)),
    ),
    "guard bins of constants": ("junk", lambda h, rng: changed(h, _GUARDS, 1)),
    "guard bins of noise": ("junk", lambda h, rng: noisy(changed(h, _GUARDS, 0), rng, 35)),
    "a port padded with zeros": ("padded", lambda h, rng: changed(h, np.s_[::5, :, 2], 0)),
    "an offset 10 dB down": ("offset", lambda h, rng: h + 0.1 - 0.3j),
    "taps as frequency": ("axis", lambda h, rng: np.fft.ifft(noisy(h, rng, 30), axis=1)),
    "RX ports interleaved": (
        "order",
        lambda h, rng: h[:, :, np.arange(h.shape[2]).reshape(2, -1).T.ravel()],
    ),
}
CLEAN: dict[str, Callable[[Rng], Any]] = {
    "multipath": multipath,
    "multipath, unequal chains": chain_gains,
    "`ricean`": independent,
    "`geometric`": geometric,
}


def _listed(counts: Counter[str]) -> str:
    return ", ".join(f"{name} {count}" for name, count in counts.items()) or "none"


def report() -> None:
    """Print both tables."""

    def clean(name: str) -> list[object]:
        rngs = (np.random.default_rng([1, trial]) for trial in range(_CLEAN_TRIALS))
        counts = Counter(check for rng in rngs for check in fired(CLEAN[name](rng)))
        return [name, _CLEAN_TRIALS, _listed(counts)]

    def flawed(name: str) -> list[object]:
        (check, spoil), counts = FLAWS[name], Counter[str]()
        for trial in range(_FLAWED_TRIALS):
            rng = np.random.default_rng([2, trial])
            counts.update(fired(spoil(multipath(rng), rng)))
        return [name, f"{counts.pop(check, 0)} of {_FLAWED_TRIALS}", _listed(counts)]

    print_table("Clean recordings", ["channel", "routes", "false alarms"], map(clean, CLEAN))
    print_table("One flaw", ["flaw", "named", "other checks that fired"], map(flawed, FLAWS))
