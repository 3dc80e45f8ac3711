"""What a reader must know about a run's policies. Results of the first release hold less."""

import xarray as xr

from dpmimo_sim._domain.policies.training import OBSERVABILITIES
from dpmimo_sim._results.queries import mean_and_margin, names

_ROUNDING = 1e-12

HINDSIGHT = "with delay 0, part of that is luck in the samples that score it"


def observabilities(dataset: xr.Dataset) -> dict[str, str]:
    """What each policy sees; in a sweep, the most that it sees at any point."""
    if "sees" not in dataset:
        return {}
    codes = dataset["sees"].max([dim for dim in dataset["sees"].dims if dim != "policy"]).values
    return {
        name: OBSERVABILITIES[c - 1]
        for name, c in zip(names(dataset, "policy"), codes, strict=True)
    }


def real_policies(dataset: xr.Dataset) -> list[str]:
    """Those that do not see the future; if that is not stored, those that ever fall short."""
    if "policy" not in dataset.dims:
        return []
    if known := observabilities(dataset):
        return [name for name, sees in known.items() if sees != "future"]
    regret = dataset["regret_bits"]
    real = (regret > _ROUNDING).any([dim for dim in regret.dims if dim != "policy"]).values
    return [name for name, counts in zip(names(dataset, "policy"), real, strict=True) if counts]


def has_hindsight(point: xr.Dataset, policy: str) -> bool:
    """Whether it chooses on the very samples that score it, although it is no oracle."""
    return observabilities(point).get(policy) == "all" and bool(point["switching_delay"] == 0)


def gains(dataset: xr.Dataset, prefix: str = "") -> xr.DataArray:
    """Over the fixed setup that training picked or, without training, the best in hindsight."""
    over_best = dataset[prefix + "gain_bits"]
    trained = dataset.get(prefix + "trained_gain_bits")
    return over_best if trained is None else trained.fillna(over_best)


def scored_replicates(point: xr.Dataset) -> list[int]:
    """Those on which the policies ran."""
    if "replicate" not in point.dims or "policy" not in point.dims:
        return list(range(point.sizes.get("replicate", 1)))
    scored = point["policy_mi_bits"].notnull().any(("policy", "snr_db")).values
    return [number for number, counts in enumerate(scored) if counts] or [0]


def best_policy(point: xr.Dataset, policies: list[str], snr_db: float) -> tuple[str, float, float]:
    """The one of these that gains most at an SNR, its gain, and half that gain's 95% interval."""
    gain, margin = mean_and_margin(gains(point).sel(policy=policies, snr_db=snr_db))
    best = int(gain.values.argmax())
    return policies[best], float(gain[best]), float(margin[best])
