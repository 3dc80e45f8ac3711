"""The workload as a plain NumPy script: batched `slogdet`, and `brentq` for each crossing.

It does less than the product: it takes one crossing for each pair and method without looking for
others, and has no error bars, no model check and no tables.
"""

from functools import partial
from typing import Any

import numpy as np
from scipy.optimize import brentq

from benchmarks.speed.workload import SETUPS, SNR_DB, setup_samples

METHODS = ("exact", "second-order", "jensen", "lower-bound")


class Statistics:
    """The paper's quantities for one setup."""

    def __init__(self, samples: Any, rank: int) -> None:
        self.rank = rank
        self.grams = samples.conj().swapaxes(1, 2) @ samples
        gains, modes = np.linalg.eigh(self.grams.mean(axis=0))
        self.gains, self.modes = gains[::-1], modes[:, ::-1]
        h = samples.swapaxes(1, 2).reshape(len(samples), -1)
        powers = abs(h) ** 2
        steady = np.sqrt(np.maximum(powers.mean(axis=0) ** 2 - powers.var(axis=0), 0))
        self.greenstein = steady / (powers.mean(axis=0) - steady)
        r = h.T @ h.conj() / len(h)
        t = (h.T * powers.sum(axis=1)) @ h.conj() / len(h)
        squares, directions = np.linalg.eigh(r * r.trace() + r @ r - t)
        dominant = np.zeros_like(r)
        for square, u in zip(squares[::-1][:rank], directions.T[::-1], strict=False):
            limit = 1 / (u.conj() @ np.linalg.solve(r - dominant, u)).real
            dominant += min(max(square, 0) ** 0.5, limit) * np.outer(u, u.conj())
            if square > limit**2:
                break
        f_r, f_dominant = (
            np.einsum("brds,csar->badc", *[m.reshape(4, 4, 4, 4)] * 2) for m in (r, dominant)
        )
        turn = np.kron(self.modes.conj(), self.modes)
        self.spread = (
            (turn.conj().T @ (f_r - f_dominant).reshape(16, 16) @ turn)
            .diagonal()
            .real.reshape(4, 4)
        )

    def powers(self, snr: float, streams: str) -> Any:
        """Equal power for `1v2`, and otherwise water-filling."""
        if streams == "1v2":
            return (np.arange(4) < self.rank) / self.rank
        for count in range(4, 0, -1):
            floors = 1 / (snr * self.gains[:count])
            shares = (1 + floors.sum()) / count - floors
            if shares[-1] > 0:
                break
        return np.pad(shares, (0, 4 - count))

    def mi(self, snr_db: float, method: str, streams: str = "precoded") -> float:
        """In bits."""
        snr = 10 ** (snr_db / 10)
        loads = snr * self.powers(snr, streams)
        if method == "exact":
            q = (self.modes * loads) @ self.modes.conj().T
            return float(np.linalg.slogdet(np.eye(4) + self.grams @ q)[1].mean() / np.log(2))
        weights = {
            "jensen": 0 * loads,
            "second-order": loads / (1 + loads * self.gains),
            "lower-bound": (loads > 0) / self.gains,
        }[method]
        return float(
            (np.log1p(loads * self.gains).sum() - weights @ self.spread @ weights / 2) / np.log(2)
        )


def analyse_region(region: Any) -> tuple[Any, dict[tuple[str, str, str], float]]:
    """The MI [setup, method, snr], and crossings by SP setup, streams and method."""
    setups = {
        name: Statistics(setup_samples(region, s), 1 + name.startswith("DP"))
        for name, s in SETUPS.items()
    }
    mi = [
        [[s.mi(snr_db, method) for snr_db in SNR_DB] for method in METHODS] for s in setups.values()
    ]

    def lead(sp: str, streams: str, method: str, snr_db: float) -> float:
        return setups["DP-CL"].mi(snr_db, method, streams) - setups[sp].mi(snr_db, method, streams)

    crossings = {}
    for case in ((sp, s, m) for sp in ("VP", "HP") for s in ("1v2", "precoded") for m in METHODS):
        try:
            crossings[case] = brentq(partial(lead, *case), -5, 30, xtol=1e-3)
        except ValueError:
            continue
    return np.array(mi), crossings
