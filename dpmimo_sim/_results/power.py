"""Real units, for a run with a link budget."""

from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    import xarray as xr


def noise_dbm(point: "xr.Dataset") -> float | None:
    """The noise power at one point of a run, or None without a link budget.

    The TX power in dBm is `snr_db` plus this.
    """
    if "noise_dbm" not in point.data_vars:
        return None
    values = point["noise_dbm"].values
    known = np.unique(values[~np.isnan(values)])
    if len(known) > 1:
        raise ValueError("the noise power differs between these points; select one")
    return float(known[0]) if len(known) else None
