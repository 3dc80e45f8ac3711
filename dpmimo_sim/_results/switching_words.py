"""What switching between setups would add, in words."""

import numpy as np
import xarray as xr

from dpmimo_sim._domain.crossing import TIE_BITS
from dpmimo_sim._results.replicates import mean_and_margin
from dpmimo_sim._results.selection import names, route_mean
from dpmimo_sim._results.verdict import Verdict
from dpmimo_sim._results.wording import Scale

_ROUNDING = 1e-12


def what_switching_adds(verdict: Verdict, scale: Scale) -> str:
    """The most that it can add to the best fixed setup, and there what the best policy adds."""
    point = verdict.point
    if "policy" in point.dims:
        most = route_mean(point["gain_bits"] + point["regret_bits"]).isel(policy=0).values
    else:
        most = route_mean(verdict.mi.max("setup")).values - verdict.bits.max(axis=0)
    column = int(most.argmax())
    if most[column] < TIE_BITS:
        return "Switching between setups along the route would add nothing."
    said = (
        f"Switching along the route would add at most {most[column]:.2f} bit "
        f"(at {scale.text(verdict.snr_db[column])})"
    )
    if not (policies := real_policies(point)):
        return f"{said}."
    gain, margin = mean_and_margin(point["gain_bits"].sel(policy=policies).isel(snr_db=column))
    best = int(gain.values.argmax())
    if gain[best] < TIE_BITS:
        return f"{said}; none of your policies adds anything there."
    interval = f" ± {float(margin[best]):.2f}" if np.isfinite(margin[best]) else ""
    adds = f"{float(gain[best]):.2f}{interval}"
    return f'{said}; your best policy there, "{policies[best]}", adds {adds}.'


def real_policies(dataset: xr.Dataset) -> list[str]:
    """Those that ever fall short of the best possible sequence, unlike an oracle."""
    if "policy" not in dataset.dims:
        return []
    regret = dataset["regret_bits"]
    real = (regret > _ROUNDING).any([dim for dim in regret.dims if dim != "policy"]).values
    return [name for name, counts in zip(names(dataset, "policy"), real, strict=True) if counts]
