"""What the policies gain on held-out drives of the simulated street in `policy_study`."""

from pathlib import Path
from typing import Any

import xarray as xr
import yaml

from benchmarks.common import print_table, run
from dpmimo_sim._results.queries import mean_and_margin

SCENARIO = Path(__file__).parents[1] / "scenarios" / "policy_study.yaml"
SHOWN_DB = (4, 6, 8, 10, 12, 16)
RULES: dict[str, dict[str, Any]] = {
    "Free sounding and a fresh precoder": {"precoder_delay": 0, "switching.sounding_cost": 0},
    "The example's rules": {},
}
FEW = {"snr_db": SHOWN_DB, "switching.policies": ["oracle", "inferring"]}
PILOTS = ({"samples": 64, "snr_db": 20}, {"samples": 8, "snr_db": 10})
STREETS: dict[str, dict[str, Any]] = {
    "K of 4 dB": {"channel.k_factor": "4 dB"},
    "stretches of 2 m": {"channel.blocking": {"clear_m": 2, "shadowed_m": 2}},
    "TX spacing of λ/4": {"channel.tx.spacing": 0.25},
}


def main() -> None:
    """Print the tables of docs/policies.md."""
    header = [f"{snr_db} dB" for snr_db in SHOWN_DB]
    for title, overrides in RULES.items():
        study = run(SCENARIO, overrides=overrides, workers=1)
        gain = study["trained_gain_bits"]
        rows = [[name, *_cells(gain.sel(policy=name))] for name in study["policy"].values]
        mean = gain.mean("replicate")
        share = mean.sel(policy="inferring") / mean.sel(policy="oracle")
        rows.append(["inferring / oracle", *(f"{share.sel(snr_db=s):z.0%}" for s in SHOWN_DB)])
        rows.insert(0, ["fixed setup", *study["trained_setup"].sel(snr_db=list(SHOWN_DB)).values])
        print_table(title, ["", *header], rows)
        print(f"\nAt its worst SNR, inferring gains {mean.sel(policy='inferring').min():z.3f} bit.")

    rows = []
    for pilots in PILOTS:
        noisy = run(SCENARIO, overrides=FEW | {"switching.pilots": pilots}, workers=1)
        cells = _cells(noisy["trained_gain_bits"].sel(policy="inferring"))
        rows.append([f"{pilots['samples']} pilots at {pilots['snr_db']} dB", "inferring", *cells])
    for street, overrides in STREETS.items():
        rows += _elsewhere(street, overrides, study["fitted_policy"].sel(policy="inferring"))
    print_table("Weak cases, under the example's rules", ["", "", *header], rows)


def _elsewhere(street: str, overrides: dict[str, Any], fitted: xr.DataArray) -> list[list[str]]:
    """The example's rule for each SNR on another street, beside one that is trained there."""
    moved = {f"{s} dB": yaml.safe_load(fitted.sel(snr_db=s).item()) for s in SHOWN_DB}
    policies = {"oracle": "oracle", "inferring": "inferring", **moved}
    overrides = FEW | overrides | {"seed": 2, "switching.policies": policies}
    gain = run(SCENARIO, overrides=overrides, workers=1)["trained_gain_bits"]
    at_own_snr = gain.sel(policy=xr.DataArray(list(moved), dims="snr_db"))
    return [
        [street, "oracle", *_cells(gain.sel(policy="oracle"))],
        ["", "inferring, trained there", *_cells(gain.sel(policy="inferring"))],
        ["", "inferring, trained on the example", *_cells(at_own_snr)],
    ]


def _cells(gain: xr.DataArray) -> list[str]:
    means, margins = (a.values for a in mean_and_margin(gain.sel(snr_db=list(SHOWN_DB))))
    return [
        f"{mean:z.2f} ± {margin:.2f}" if margin else "0"
        for mean, margin in zip(means, margins, strict=True)
    ]


if __name__ == "__main__":
    main()
