"""Every variable of `results.nc`: its dimensions, unit and meaning."""

from typing import Any, NamedTuple

import numpy as np


class Variable(NamedTuple):
    """`fill` stands where a point of a sweep has no value, and sets the type."""

    dims: tuple[str, ...]
    units: str
    long_name: str
    fill: Any = np.nan


_ZERO = np.int8(0)
_BY_LINK = ("region", "setup")
_BY_PAIR = (*_BY_LINK, "polarization")
_MI = (*_BY_LINK, "evaluator", "snr_db")
_CROSSING = ("region", "sp_setup", "dp_setup", "streams", "evaluator", "crossing")
_POLICY = ("policy", "snr_db")

_SWITCHING = {
    "connected": Variable(
        ("region", "policy", "setup", "snr_db"), "1", "1 for the setup that the policy chose", _ZERO
    ),
    "policy_mi_bits": Variable(_POLICY, "bit", "mean MI earned, after the cost of switching"),
    "outage_bits": Variable(_POLICY, "bit", "MI that 95% of the regions reach"),
    "regret_bits": Variable(_POLICY, "bit", "shortfall from the best possible sequence"),
    "gain_bits": Variable(_POLICY, "bit", "gain over the best fixed setup"),
    "switches": Variable(_POLICY, "1", "changes of setup"),
    "share": Variable(("policy", "setup", "snr_db"), "1", "share of the regions on each setup"),
}

VARIABLES = {
    "usable": Variable(("region",), "1", "1 unless the region was left out", _ZERO),
    "distance_m": Variable(("region",), "m", "distance along the route"),
    "dual_polarized": Variable(("setup",), "1", "1 for a DP setup", _ZERO),
    "sub_links": Variable(("setup", "polarization"), "1", "sub-links of this pair", np.int32(0)),
    "mi_bits": Variable(_MI, "bit", "mutual information per channel use"),
    "stderr_bits": Variable(_MI, "bit", "standard error of the mutual information"),
    "k": Variable((*_BY_PAIR, "estimator"), "1", "K-factor, linear"),
    "k_low": Variable(_BY_PAIR, "1", "lower end of the 95% interval of Greenstein's K"),
    "k_high": Variable(_BY_PAIR, "1", "upper end of the 95% interval of Greenstein's K"),
    "k_true": Variable(_BY_PAIR, "1", "K-factor of the simulated model, linear"),
    "effective_samples": Variable(_BY_LINK, "1", "independent samples that the region is worth"),
    "clipped": Variable(_BY_LINK, "1", "1 if the decomposition was clipped"),
    "model_gap_bits": Variable(_BY_LINK, "bit", "MI of the samples less that of the fitted model"),
    "model_fits": Variable(_BY_LINK, "1", "1 if the fitted Ricean model passes the model check"),
    "outcome": Variable(_CROSSING, "1", "kind of crossing", _ZERO),
    "crossing_db": Variable(_CROSSING, "dB", "SNR at which the SP and DP curves cross"),
    "crossing_margin_db": Variable(_CROSSING, "dB", "half the 95% interval of the crossing"),
    "dp_gain_bits": Variable(("region", "snr_db"), "bit", "exact MI, best DP less best SP setup"),
    "dp_gain_margin_bits": Variable(("region", "snr_db"), "bit", "half its 95% interval"),
    "agreement": Variable(
        ("evaluator", "snr_db"), "1", "share of SP/DP decisions equal to exact's"
    ),
    "loss_bits": Variable(("evaluator", "snr_db"), "bit", "mean MI lost to wrong SP/DP decisions"),
    **_SWITCHING,
    "trace_snr_db": Variable(("region",), "dB", "SNR of the trace"),
    "trace_mi_bits": Variable(_MI[:-1], "bit", "mutual information along the SNR trace"),
    **{
        f"trace_{name}": v._replace(dims=v.dims[:-1], long_name=f"{v.long_name}, along the trace")
        for name, v in _SWITCHING.items()
    },
}

COORDINATE_UNITS = {"snr_db": "dB"}
