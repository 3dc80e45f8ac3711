"""Confidence intervals over replicates."""

import numpy as np
import xarray as xr

from dpmimo_sim._maths.uncertainty.intervals import NORMAL_95, weighted_mean


def mean_and_margin(values: xr.DataArray) -> tuple[xr.DataArray, xr.DataArray]:
    """The mean over the replicates, and half its 95% interval; NaN without replicates.

    A replicate without a value, as a training drive is, does not count.
    """
    if "replicate" not in values.dims:
        return values, values * np.nan
    by_replicate = values.transpose("replicate", ...).values
    mean, margin = weighted_mean(by_replicate, np.ones(len(by_replicate)))
    one = values.isel(replicate=0, drop=True)
    return one.copy(data=mean), one.copy(data=margin)


def policy_differences(mi_bits: xr.DataArray) -> tuple[xr.DataArray, xr.DataArray]:
    """`policy` less `other`, paired within each replicate, where both met the same channel."""
    return mean_and_margin(mi_bits - mi_bits.rename(policy="other"))


def route_margin(own: xr.Dataset) -> float:
    """Half the 95% interval of the route's mean MI, for one setup, evaluator and SNR."""
    if "replicate" in own.dims:
        means, counts = own["mi_bits"].mean("region").values, own["usable"].sum("region").values
        return float(weighted_mean(means, counts)[1])
    errors = own["stderr_bits"].values[own["usable"].values == 1]
    return float(NORMAL_95 * np.linalg.norm(errors) / len(errors))
