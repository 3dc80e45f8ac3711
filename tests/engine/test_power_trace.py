"""Policies along a trace of TX powers."""

import numpy as np
import pytest

import dpmimo_sim
from dpmimo_sim import InputError
from tests.helpers import assert_same_numbers, write_scenario

BUDGET = {"tx_power_dbm": [10, 20, 30], "noise_figure_db": 7, "bandwidth_hz": 20e6}
POWERS = [30, 10, 20]


def scenario(budget=BUDGET, **switching):
    channel = {"kind": "ricean", "samples": 64, "k_factor": [0, 5, 20], "gain_db": -110}
    keys = {"channel": channel, "evaluators": "exact", "decomposition": "none"}
    return keys | {"link_budget": budget, "switching": switching}


def test_each_region_has_the_rate_of_its_power_whatever_the_noise():
    for noise_figure_db in (0, 7):
        keys = scenario(BUDGET | {"noise_figure_db": noise_figure_db}, tx_power_trace_dbm=POWERS)
        dataset = dpmimo_sim.run(keys).dataset
        expected = [dataset.mi_bits.values[r, ..., column] for r, column in enumerate([2, 0, 1])]
        np.testing.assert_allclose(dataset.trace_mi_bits, expected, rtol=1e-9)


@pytest.mark.parametrize(
    ("switching", "warned"),
    [
        ({"snr_trace_db": POWERS}, True),
        ({"snr_trace_db": [124, 104, 114]}, False),
        ({"tx_power_trace_dbm": POWERS}, False),
    ],
)
def test_snrs_that_leave_out_the_path_loss_are_named(switching, warned):
    texts = dpmimo_sim.run(scenario(**switching)).warnings
    assert any("at most -64 dBm" in t and "tx_power_trace_dbm" in t for t in texts) == warned
    assert any("trace" in text for text in texts) == warned


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        (scenario(None, tx_power_trace_dbm=POWERS), "need a `link_budget`"),
        (scenario(tx_power_trace_dbm=POWERS, snr_trace_db=POWERS), "not both"),
        (scenario(tx_power_trace_dbm=[1, 2]), "2 values for 3 regions"),
    ],
)
def test_mistakes_name_the_key(keys, cause):
    with pytest.raises(InputError, match=f"switching.tx_power_trace_dbm: .*{cause}"):
        dpmimo_sim.run(keys)


def test_the_stored_and_the_exported_scenario_repeat_the_run(dpmimo):
    keys = scenario(tx_power_trace_dbm=POWERS)
    swept = keys | {"sweep": {"link_budget.noise_figure_db": [0, 7], "switching.cost": [0, 0.1]}}
    first = dpmimo_sim.run(swept, out="out", report=False)
    assert_same_numbers(dpmimo_sim.run("out/scenario.yaml"), first)
    dpmimo("export", write_scenario("s.yaml", keys), "h.npy")
    found, expected = (dpmimo_sim.run(s).dataset.trace_mi_bits for s in ("h.npy.yaml", "s.yaml"))
    np.testing.assert_allclose(found, expected, rtol=1e-5)
