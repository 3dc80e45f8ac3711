"""What was written into a result folder that has no record: the first release's, or a copy's.

These rules describe folders that exist, so none may change. A later file gets a rule on a variable
that earlier datasets lack.
"""

import json
from pathlib import Path

import xarray as xr

from dpmimo_sim._results.dataset import holds_array


def unrecorded_files(dataset: xr.Dataset, folder: Path) -> set[Path]:
    """The files in a folder that came with its dataset."""
    policies, swept = "policy" in dataset, json.loads(dataset.attrs["sweep"])
    data = {
        "results.nc": True,
        "scenario.yaml": True,
        "channel.npy": holds_array(dataset),
        "mi.csv": True,
        "k_factors.csv": True,
        "crossings.csv": True,
        "regions.csv": True,
        "route_crossings.csv": "route_outcome" in dataset,
        "ranks.csv": "precoder_rank" in dataset,
        "training.csv": "trained_setup" in dataset,
        "fitted_policies.yaml": "trained_setup" in dataset,
        "dp_gain.csv": "dp_gain_bits" in dataset,
        "agreement.csv": "agreement" in dataset,
        "decisions.csv": policies,
        "policies.csv": policies,
        "policy_shares.csv": policies,
        "policy_differences.csv": policies and "replicate" in dataset,
    }
    report = {
        "report.html": True,
        "figures/verdict_map.pdf": "is_objective" in dataset,
        "figures/stationarity.pdf": "stationary" in dataset,
        "figures/received_snr.pdf": "noise_dbm" in dataset,
        "figures/ranks.pdf": "precoder_rank" in dataset,
        "figures/k_factors.pdf": True,
        "figures/mi_vs_snr.pdf": True,
        "figures/mi_along_route.pdf": True,
        "figures/crossings.pdf": "outcome" in dataset,
        "figures/decisions.pdf": policies,
        "figures/regret.pdf": policies,
        "figures/winner_map.pdf": any(not key.startswith("switching") for key in swept),
        "figures/sweep_policies.pdf": policies and bool(swept),
    }
    return {
        Path(name)
        for name, possible in (data | report).items()
        if possible and (folder / name).is_file() and (name in data or _drawn_by_us(folder / name))
    }


def _drawn_by_us(file: Path) -> bool:
    """The dataset does not say whether a report was drawn, so the file itself has to."""
    content = file.read_bytes()
    if file.suffix == ".pdf":
        # Matplotlib dates a PDF unless it is told not to, as we did.
        return b"/Creator (Matplotlib" in content and b"/CreationDate" not in content
    return b"<h2>Provenance</h2>" in content and b"dpmimo-sim" in content
