import numpy as np
import pytest
from dpmimo_example import Mmse, Payback

import dpmimo_sim
from dpmimo_sim.testing import check_component


@pytest.mark.parametrize("component", [Mmse(), Mmse(max_bits=8), Payback()], ids=repr)
def test_conforms(component):
    check_component(component)


def test_mmse_is_a_bound_on_the_exact_mi():
    check_component(Mmse(), against_exact="below")


def test_mmse_rate_follows_from_the_receive_filters():
    rng = np.random.default_rng(0)
    samples = rng.normal(size=(5, 3, 2)) + 1j * rng.normal(size=(5, 3, 2))
    link = dpmimo_sim.Link(samples, dpmimo_sim.Setup(["1V", "2V"], ["1V", "2V", "3V"]))
    precoding = dpmimo_sim.Precoding(np.array([10.0]), link.eigenmodes, np.array([[0.7, 0.3]]))
    expected = np.zeros(5)
    for number, channel in enumerate(samples @ precoding.matrix[0]):
        for wanted, other in (channel.T, channel.T[::-1]):
            disturbance = np.eye(3) + np.outer(other, other.conj())
            sinr = (wanted.conj() @ np.linalg.solve(disturbance, wanted)).real
            expected[number] += np.log2(1 + sinr)
    np.testing.assert_allclose(Mmse().per_sample(link, precoding)[0], expected)


def test_a_scenario_finds_both_through_the_entry_point():
    results = dpmimo_sim.run(
        {
            "channel": {"kind": "ricean", "samples": 256, "k_factor": [0, 0, 30, 30]},
            "snr_db": 15,
            "evaluators": ["exact", "mmse"],
            "switching": {"cost": 0.1, "policies": ["payback"]},
        }
    )
    mi = results.dataset.mi_bits
    assert (mi.sel(evaluator="mmse") < mi.sel(evaluator="exact")).all()
    assert list(results.table("decisions").setup == "DP-CL") == [False, False, True, True]
