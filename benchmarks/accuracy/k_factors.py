"""The error of the two decompositions in K."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from benchmarks.common import ports, print_table, run

K_FACTORS = (0, 0.5, 1.5, 5, 30)
TRIALS = 200
CORRELATIONS: dict[str, dict[str, Any]] = {
    "0": {},
    "0.95, in the scatter": {"tx_correlation": 0.95},
    "0.95, 30° off": {"tx_correlation": 0.95, "departure_deg": 30},
}


def errors(size: int, polarizations: list[str], samples: int, **channel: Any) -> Iterator[str]:
    """For each K: the relative RMS error of the co-polar K, or at K = 0 the mean estimate."""
    own = ports(size, polarizations)
    dataset = run(
        {
            "channel": {
                "kind": "ricean",
                "tx": own,
                "rx": own,
                "samples": samples,
                "regions": TRIALS,
                **channel,
            },
            "setups": {"link": {"tx": own, "rx": own}},
            "snr_db": 0,
            "evaluators": ["jensen"],
            "model_check_snr_db": None,
            "sweep": {"channel.k_factor": K_FACTORS, "decomposition": ["moment", "likelihood"]},
        }
    ).sel(polarization=[p + p for p in polarizations])
    for number, k in enumerate(K_FACTORS):
        cells = []
        for offset, estimator in enumerate(("moment", "likelihood")):
            point = dataset.isel(point=2 * number + offset)
            estimate, truth = point["k"].sel(estimator=estimator).values, point["k_true"].values
            cells.append(
                f"{np.sqrt(np.mean((estimate / truth - 1) ** 2)):.1%}"
                if k
                else f"{estimate.mean():.3f}"
            )
        yield " / ".join(cells)


def report() -> None:
    """Print the tables."""
    columns = ["mean at K = 0", *(f"K = {k}" for k in K_FACTORS[1:])]
    print_table(
        f"4×4, `moment` / `likelihood`, {TRIALS} regions each",
        ["setup", "TX correlation", "samples", *columns],
        (
            [setup, name, samples, *errors(4, polarizations, samples, **options)]
            for setup, polarizations in (("DP", ["V", "H"]), ("SP", ["V"]))
            for name, options in CORRELATIONS.items()
            for samples in (128, 512, 2048)
        ),
    )
    base = {"tx_correlation": 0.7, "departure_deg": 20}
    cases: dict[str, tuple[int, list[str], dict[str, Any]]] = {
        "2×2": (2, ["V", "H"], base),
        "4×4": (4, ["V", "H"], base),
        "8×8": (8, ["V", "H"], base),
        "4×4, shared phase": (4, ["V", "H"], base | {"phases": "shared"}),
        "4×4, ±45° ports": (4, ["+45", "-45"], base),
        "4×4, singular R": (4, ["V", "H"], base | {"rx_correlation": 1}),
    }
    print_table(
        "DP, 512 samples, TX correlation 0.7, 20° off",
        ["channel", *columns],
        (
            [name, *errors(size, slants, 512, **options)]
            for name, (size, slants, options) in cases.items()
        ),
    )
