"""The exact MI on one thread, beside batched `slogdet` and PyTorch."""

from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

import dpmimo_sim
from benchmarks.common import print_table
from benchmarks.speed.workload import SETUPS, SNR_DB, fastest_in_turn, recording, setup_samples
from dpmimo_sim._components.precoders.on_eigenmodes import WaterFilling
from dpmimo_sim._engine.execution.worker import keep_freed_memory
from dpmimo_sim._maths.information.logdet import LogDet


def report(folder: Path) -> None:
    """Each contender starts from the samples and the covariances, and ends at 26 means."""
    samples = setup_samples(np.load(recording(folder, 20))[:16], SETUPS["DP-CL"])
    setup = dpmimo_sim.Setup(**SETUPS["DP-CL"])
    link = dpmimo_sim.Link(samples, setup)
    precoding = WaterFilling().precode(link, 10 ** (SNR_DB / 10))
    covariances = precoding.snr[:, None, None] * precoding.covariance
    assert precoding.powers[-1].all(), "all four streams must be in use for a fair comparison"

    def ours() -> Any:
        kernel = LogDet(link.samples.T[None], precoding.basis[None])
        return kernel.mean(np.zeros(len(SNR_DB), int), precoding.loads)

    def with_slogdet() -> Any:
        grams = samples.conj().swapaxes(1, 2) @ samples
        return np.array(
            [np.linalg.slogdet(np.eye(4) + grams @ q)[1].mean() for q in covariances]
        ) / np.log(2)

    def as_written() -> Any:
        adjoints = samples.conj().swapaxes(1, 2)
        products = (np.eye(4) + samples @ q @ adjoints for q in covariances)
        return np.array([np.linalg.slogdet(p)[1].mean() for p in products]) / np.log(2)

    contenders: dict[str, Callable[[], Any]] = {
        "dpmimo-sim": ours,
        "batched `numpy.linalg.slogdet` of I + ρHQHᴴ": as_written,
        "the same with HᴴH reused": with_slogdet,
    }
    if find_spec("torch"):
        import torch

        torch.set_num_threads(1)
        h, q = torch.from_numpy(np.ascontiguousarray(samples)), torch.from_numpy(covariances)

        def with_torch() -> Any:
            products = torch.einsum("nij,sjk->snik", h.mH @ h, q) + torch.eye(4)
            return torch.linalg.slogdet(products)[1].mean(dim=1).numpy() / np.log(2)

        contenders[f"PyTorch {torch.__version__}, HᴴH reused"] = with_torch
    keep_freed_memory()
    with threadpool_limits(1):
        for work in contenders.values():
            np.testing.assert_allclose(work(), with_slogdet(), rtol=1e-10)
        # Ours runs ten times a turn, so that it too is timed with a warm cache.
        repeated = contenders | {"dpmimo-sim": lambda: [ours() for _ in range(10)]}
        seconds = fastest_in_turn(repeated, 30)
    seconds["dpmimo-sim"] /= 10
    count = len(samples) * len(SNR_DB)
    print_table(
        "The exact MI, 4×4, one thread; the answers agree to 1e-10",
        ["", "ns a log-determinant", "against ours"],
        (
            [name, f"{1e9 * s / count:.1f}", f"{s / seconds['dpmimo-sim']:.0f}×"]
            for name, s in seconds.items()
        ),
    )
