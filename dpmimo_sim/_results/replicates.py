"""Confidence intervals over replicates."""

import numpy as np
import xarray as xr

from dpmimo_sim._maths.sampling_error import NORMAL_95, student_factor


def mean_and_margin(values: xr.DataArray) -> tuple[xr.DataArray, xr.DataArray]:
    """The mean over the replicates, and half its 95% interval; NaN without replicates."""
    if "replicate" not in values.dims:
        return values, values * np.nan
    count = values.sizes["replicate"]
    error = values.std("replicate", ddof=1, skipna=False) / count**0.5
    return values.mean("replicate", skipna=False), student_factor(count - 1) * error


def policy_differences(mi_bits: xr.DataArray) -> tuple[xr.DataArray, xr.DataArray]:
    """`policy` less `other`, paired within each replicate, where both met the same channel."""
    return mean_and_margin(mi_bits - mi_bits.rename(policy="other"))


def route_margin(own: xr.Dataset) -> float:
    """Half the 95% interval of the route's mean MI, for one setup, evaluator and SNR."""
    if "replicate" in own.dims:
        return float(mean_and_margin(own["mi_bits"].mean("region"))[1])
    errors = own["stderr_bits"].values[own["usable"].values == 1]
    return float(NORMAL_95 * np.linalg.norm(errors) / len(errors))
