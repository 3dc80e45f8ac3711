"""Any evaluator may stand behind the verdict and pay the policies."""

from typing import ClassVar

import attrs
import numpy as np
import pytest

import dpmimo_sim
from dpmimo_sim._components.evaluators import Exact
from tests.helpers import small_scenario

SWITCHING = {
    "cost": 0.1,
    "policies": {"o": "oracle", "g": "greedy", "f": {"kind": "fixed", "setup": "HP"}},
}


@attrs.frozen
class FavoursDp(dpmimo_sim.SampleEvaluator):
    kind: ClassVar[str] = "favours-dp"

    def per_sample(self, link, precoding):
        return Exact().per_sample(link, precoding) * (9 if link.setup.dual_polarized else 1)


def test_a_plugin_drives_the_verdict_the_lead_the_crossings_and_the_pay():
    scenario = small_scenario(objective="favours-dp", switching=SWITCHING, normalization="total")
    results = dpmimo_sim.run(scenario, plugins=[FavoursDp])
    data = results.dataset
    own = data.mi_bits.sel(evaluator="favours-dp")
    lead = own.sel(setup="DP-CL") - own.sel(setup=["VP", "HP"]).max("setup")
    np.testing.assert_allclose(data.dp_gain_bits, lead)
    assert set(results.table("route_crossings").outcome) == {"dp-always"}
    for policy, setup in (("o", "DP-CL"), ("g", "DP-CL"), ("f", "HP")):
        paid = data.policy_mi_bits.sel(policy=policy)
        np.testing.assert_allclose(paid, own.sel(setup=setup).mean("region"))
    assert "Rates are by favours-dp" in results.summary() and "use DP-CL" in results.summary()
    assert data.agreement.sel(evaluator="favours-dp").min() == 1


def test_it_needs_no_error_bars_and_no_exact():
    results = dpmimo_sim.run(small_scenario(evaluators={"bound": "jensen"}, objective="bound"))
    assert results.dataset.evaluator.values.tolist() == ["bound"]
    assert results.dataset.dp_gain_bits.notnull().all() and "no interval" in results.summary()


def test_it_can_be_swept():
    scenario = small_scenario(switching={"cost": 0.1}, sweep={"objective": ["exact", "jensen"]})
    swept = dpmimo_sim.run(scenario)
    for point, objective in enumerate(("exact", "jensen")):
        alone = dpmimo_sim.run(scenario, overrides={"objective": objective}).dataset
        for name in ("dp_gain_bits", "policy_mi_bits"):
            np.testing.assert_array_equal(swept.dataset[name][point], alone[name])
    rows = swept.summary().splitlines()[-2:]
    assert [row.split()[0] for row in rows] == ["exact", "jensen"], (
        "jensen's higher rate is no rank"
    )


def test_an_unknown_one_is_named():
    with pytest.raises(dpmimo_sim.InputError, match=r'objective: .*did you mean "jensen"'):
        dpmimo_sim.run(small_scenario(objective="jenson"))
