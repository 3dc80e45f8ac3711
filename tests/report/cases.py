"""Runs for the tests of the figures and the page."""

from functools import cache

import numpy as np
import xarray as xr

import dpmimo_sim
from tests.helpers import small_scenario

HOSTILE = [
    "</script><script>alert(1)</script>",
    r"$\frac$ and $x$",
    "_a <b>b</b> &amp; <br> \"c\" 'd'",
    "%{x} {{7*7}} ${x} <extra>",
    "<a href='#x'>a</a><img src=x> <!--",
]


@cache
def hostile():
    """A sweep in which everything that a user can name has a hostile name."""
    kinds = ["co-located", "single-polarized", "separated", "co-located", "separated"]
    switching = {"policies": dict.fromkeys(HOSTILE, "greedy"), "snr_trace_db": [0, 5, 10, 15, 20]}
    return dpmimo_sim.run(
        small_scenario(
            name=HOSTILE[0],
            setups=dict(zip(HOSTILE, kinds, strict=True)),
            switching=switching,
            evaluators={HOSTILE[3]: "jensen"},
            sweep={f"setups.{HOSTILE[1]}.polarization": ["V", "H"]},
        )
    )


@cache
def swept():
    sweep = {"channel.xpd_db": [3, 20]}
    switching = {"policies": ["oracle", "greedy"]}
    return dpmimo_sim.run(small_scenario(evaluators="exact", switching=switching, sweep=sweep))


def with_budget(results, noise_dbm):
    """As under a link budget, with the run's SNRs as TX powers and this noise at each point."""
    dataset = results.dataset
    gain = xr.zeros_like(dataset.effective_samples) - 100.0 - dataset.region
    dataset = dataset.assign(channel_gain_db=gain - 3 * dataset.dual_polarized)
    by_snr = [name for name in dataset.data_vars if "snr_db" in dataset[name].dims]
    noise = xr.DataArray(np.array(noise_dbm, float), dims=["point"] * np.ndim(noise_dbm))
    shift = noise.fillna(0)
    if noise.ndim:
        points = [
            dataset[by_snr].isel(point=[n]).assign_coords(snr_db=dataset.snr_db.values - own)
            for n, own in enumerate(shift.values)
        ]
        moved = xr.concat(points, "point", join="outer", fill_value={"connected": 0})
        dataset = dataset.drop_dims("snr_db").assign(moved)
    else:
        dataset = dataset.assign_coords(snr_db=dataset.snr_db.values - noise_dbm)
    dataset["crossing_db"] = dataset.crossing_db - shift
    return dpmimo_sim.Results(dataset.assign(noise_dbm=noise))


def made_up(mi_bits, dual, stderr=0.01):
    """Results with this MI [setup, snr, region], for setups S0, S1, …"""
    mi = np.asarray(mi_bits, float)
    n_setups, n_snrs, n_regions = mi.shape
    first = swept().dataset.isel(point=0, drop=True).drop_dims("policy")
    first = first.drop_dims(["sp_setup"]).drop_vars(["dp_gain_bits", "dp_gain_margin_bits"])
    # The borrowed run's crossings are not those of this MI.
    first["route_outcome"] = 0 * first.route_outcome
    dataset = first.isel(
        setup=[2 * side for side in dual], snr_db=[0] * n_snrs, region=[0] * n_regions
    ).assign_coords(
        setup=[f"S{n}" for n in range(n_setups)],
        snr_db=10.0 * np.arange(n_snrs),
        region=range(n_regions),
    )
    dims = ("evaluator", "setup", "snr_db", "region")
    dataset["mi_bits"] = (dims, mi[None])
    dataset["stderr_bits"] = (dims, (0 * mi + stderr)[None])
    return dpmimo_sim.Results(dataset.assign_attrs(sweep="{}"))
