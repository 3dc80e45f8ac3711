"""The paper's two tables beside the simulated links': `python -m benchmarks.paper_links`."""

from pathlib import Path

import numpy as np
import xarray as xr

from benchmarks.common import print_table, run

SCENARIOS = Path(__file__).parents[1] / "scenarios"
LINKS = ("link1_low_k", "link2_medium_k", "link3_high_k")
PAIRS = ("VV", "HH", "VH", "HV")

# From "Dual-Polarized Ricean MIMO Channels: Modeling and Performance Assessment", by link.
PAPER_K = {
    "greenstein": ((0.5, 0.8, 0.4, 0.4), (1.6, 1.4, 0.6, 0.7), (4.0, 5.7, 1.9, 1.8)),
    "moment": ((0.5, 0.6, 0.3, 0.3), (1.2, 0.9, 0.2, 0.2), (4.0, 5.4, 1.7, 1.5)),
}
PAPER_CROSSINGS_DB: dict[str, dict[str, tuple[float | None, ...]]] = {
    "exact": {"VP": (4.998, 6.759, 5.242), "HP": (5.559, 7.197, 5.744)},
    "second-order": {"VP": (5.073, 7.027, 5.240), "HP": (5.567, 7.324, 5.680)},
    "jensen": {"VP": (None, None, 4.623), "HP": (None, None, 4.813)},
    "lower-bound": {"VP": (6.154, 7.722, 5.747), "HP": (6.564, 7.976, 6.130)},
}


def _beside(ours: xr.DataArray, paper: float | None, decimals: int) -> str:
    return f"{float(ours.mean()):.2f} ({'-' if paper is None else f'{paper:.{decimals}f}'})"


def main() -> None:
    """Print the tables of docs/paper-links.md."""
    links = [run(SCENARIOS / f"{name}.yaml").sel(setup="DP-CL", dp_setup="DP-CL") for name in LINKS]
    print_table(
        "Mean K-factor of DP-CL: simulated (paper)",
        ["estimator", "link", *PAIRS],
        (
            [f"`{estimator}`", number + 1]
            + [
                _beside(link["k"].sel(estimator=estimator, polarization=pair), paper, 1)
                for pair, paper in zip(PAIRS, table[number], strict=True)
            ]
            for estimator, table in PAPER_K.items()
            for number, link in enumerate(links)
        ),
    )
    print_table(
        "Mean `1v2` crossing with DP-CL in dB: simulated (paper)",
        ["evaluator", *(f"{sp}, link {n}" for sp in ("VP", "HP") for n in (1, 2, 3))],
        (
            [f"`{evaluator}`"]
            + [
                _beside(
                    link["crossing_db"].sel(sp_setup=sp, streams="1v2", evaluator=evaluator),
                    paper,
                    2,
                )
                for sp, values in by_setup.items()
                for link, paper in zip(links, values, strict=True)
            ]
            for evaluator, by_setup in PAPER_CROSSINGS_DB.items()
        ),
    )
    medians = (f"{float(link['effective_samples'].median()):.0f}" for link in links)
    print(f"\nA region of DP-CL is worth {', '.join(medians)} independent samples, as a median.")
    link4 = run(SCENARIOS / "link4_varying_k.yaml", overrides={"precoder_delay": 0})
    link4 = link4.stack(place=("replicate", "region"))
    mi, distance = link4["mi_bits"].sel(evaluator="exact", snr_db=10), link4["distance_m"]
    lead = mi.sel(setup="DP-CL") - mi.sel(setup=["VP", "HP"]).max("setup")
    high = ((distance >= 12) & (distance <= 17)) | (distance >= 47)
    print_table(
        "Link 4 at 10 dB",
        ["stretch", "regions", "DP-CL beats both SP setups in", "mean lead [bit]"],
        (
            [name, int(part.sum()), int((lead[part] > 0).sum()), f"{float(lead[part].mean()):+.2f}"]
            for name, part in (("12 to 17 m and beyond 47 m", high), ("elsewhere", ~high))
        ),
    )
    print_table(
        "Link 4 at 20 seeds: the route's crossing",
        ["mean [dB]", "lowest", "highest", "intervals that hold the mean"],
        [_over_seeds(20)],
    )


def _over_seeds(count: int) -> list[object]:
    keys = {"evaluators": "exact", "decomposition": "none", "switching": None, "snr_db": 8}
    runs = (
        run(SCENARIOS / "link4_varying_k.yaml", overrides=keys | {"seed": seed})
        for seed in range(1, count + 1)
    )
    names = ("route_crossing_db", "route_low_db", "route_high_db")
    at, low, high = np.array([[own[name].values.flat[0] for name in names] for own in runs]).T
    held = ((low < at.mean()) & (at.mean() < high)).sum()
    return [*(f"{value:.2f}" for value in (at.mean(), at.min(), at.max())), held]


if __name__ == "__main__":
    main()
