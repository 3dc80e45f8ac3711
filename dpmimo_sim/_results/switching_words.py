"""What switching between setups would add, in words."""

import numpy as np
import xarray as xr

from dpmimo_sim._domain.crossing import TIE_BITS
from dpmimo_sim._maths.arrays import Real
from dpmimo_sim._results.policy_facts import HINDSIGHT, gains, has_hindsight, real_policies, sights
from dpmimo_sim._results.replicates import mean_and_margin
from dpmimo_sim._results.selection import route_mean
from dpmimo_sim._results.verdict import Verdict
from dpmimo_sim._results.wording import Scale

_SEEING = {"connected": "only the connected setup", "all": "all setups"}


def most_to_gain(point: xr.Dataset) -> Real:
    """[snr]: what the best possible sequence gains, in a run with policies."""
    return route_mean(gains(point) + point["regret_bits"]).isel(policy=0).values


def what_switching_adds(verdict: Verdict, scale: Scale) -> str:
    """The most that it can add to the best fixed setup, and there what the best policy adds."""
    point = verdict.point
    if "policy" in point.dims:
        most = most_to_gain(point)
    else:
        most = route_mean(verdict.mi.max("setup")).values - verdict.bits.max(axis=0)
    column = int(most.argmax())
    if most[column] < TIE_BITS:
        return "Switching between setups along the route would add nothing."
    said = (
        f"Switching along the route would add at most {most[column]:.2f} bit "
        f"(at {scale.text(verdict.snr_db[column])})"
    )
    if "trained_setup" in point:
        said += f" to {point['trained_setup'].values[column]}, which training picks"
    if not (policies := real_policies(point)):
        return f"{said}."
    gain, margin = mean_and_margin(gains(point).sel(policy=policies).isel(snr_db=column))
    best = int(gain.values.argmax())
    if gain[best] < TIE_BITS:
        return f"{said}; none of your policies adds anything there."
    name = policies[best]
    interval = f" ± {float(margin[best]):.2f}" if np.isfinite(margin[best]) else ""
    adds = f"{float(gain[best]):.2f}{interval}"
    seeing = f" and sees {_SEEING[sights(point)[name]]}" if "sees" in point else ""
    luck = f"; {HINDSIGHT}, so set `switching.delay: 1`" * has_hindsight(point, name)
    return f'{said}; your best policy there, "{name}", adds {adds}{seeing}{luck}.'
