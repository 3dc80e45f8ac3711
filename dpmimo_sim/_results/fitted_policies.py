"""The policies as training left them, in a file that people and scenarios can read."""

from collections.abc import Iterator
from typing import Any

import xarray as xr
import yaml

from dpmimo_sim._results import queries
from dpmimo_sim._results.queries import noise_dbm
from dpmimo_sim._results.variables.route import TRACE
from dpmimo_sim._scenario.plain import to_yaml

_HEAD = """\
# The policies as they were scored. Each can stand under `switching.policies`, without training.
"""
_INFERRING = """\
#
# To run an `inferring` rule, begin on `start`. In each region, take the connected setup's model:
#   1. Measure k = K / (1 + K) from the linear co-polar K-factor, mi in bit, and snr, the SNR at
#      the receiver in dB. Clip each to its range, and scale that range to between 0 and 1.
#   2. Each other setup's lead in bit is the sum of its terms, each times its weight.
#   3. Move to the highest lead if it is above margin_bits + margin_share * the unscaled mi.
# Without a model for the connected setup, stay.
"""


def fitted_policies(dataset: xr.Dataset) -> str:
    """An entry for each point of a sweep and each SNR."""
    entries = list(_entries(dataset))
    kinds = {policy["kind"] for entry in entries for policy in entry["policies"].values()}
    return _HEAD + _INFERRING * ("inferring" in kinds) + to_yaml(entries)


def _entries(dataset: xr.Dataset) -> Iterator[dict[str, Any]]:
    for number in range(dataset.sizes.get("point", 1)):
        point = queries.select_point(dataset, number)
        if "trained_setup" not in point:
            continue
        head = {"point": label} if (label := queries.point_label(dataset, number)) else {}
        for column, snr_db in enumerate(point["snr_db"].values.tolist()):
            noise = noise_dbm(point)
            power = {} if noise is None else {"tx_power_dbm": round(snr_db + noise, 9)}
            yield head | {"snr_db": snr_db} | power | _found(point.isel(snr_db=column), "")
        if "trace_snr_db" in point:
            yield head | {"snr_db": "trace"} | _found(point, TRACE)


def _found(point: xr.Dataset, prefix: str) -> dict[str, Any]:
    texts = zip(queries.names(point, "policy"), point[prefix + "fitted_policy"].values, strict=True)
    return {
        "best_fixed": str(point[prefix + "trained_setup"].values),
        "policies": {name: yaml.safe_load(str(text)) for name, text in texts if text},
    }
