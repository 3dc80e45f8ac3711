import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dpmimo_sim
from dpmimo_sim._components.evaluators import Exact, Jensen, LowerBound, Resampled, SecondOrder
from dpmimo_sim._components.precoders import EqualPower, Isotropic, WaterFilling
from tests.helpers import DP, SP, literal_mi, ricean_link

SNR = 10 ** (np.array([-30, -5, 10, 25, 60]) / 10)


@pytest.mark.parametrize(("size", "bits"), [(1, 2.9065), (2, 5.5492)])
def test_rayleigh_fading_at_10_db_has_its_known_mi(size, bits):
    ports = {"antennas": size, "polarizations": ["V"]}
    channel = {"kind": "ricean", "tx": ports, "rx": ports, "samples": 400_000}
    scenario = {"channel": channel, "snr_db": 10, "precoding": "isotropic"}
    table = dpmimo_sim.run(
        scenario | {"evaluators": ["exact", {"kind": "resampled", "draws": 1 << 16}]}
    ).table("mi")
    np.testing.assert_allclose(table.mi_bits, bits, atol=0.004)
    assert table.stderr_bits[0] < 0.002


@given(
    tx=st.sampled_from([SP, DP, "1V 1H", "1V"]),
    rx=st.sampled_from(["1V 2V", DP, "1V 2H 3V 1H 2V 3H"]),
    precoder=st.sampled_from(
        [WaterFilling(), WaterFilling(streams=2), EqualPower(streams=3), Isotropic()]
    ),
    k_factor=st.sampled_from([0, 1, 20, np.inf]),
    tx_correlation=st.sampled_from([0, 0.5 + 0.6j, 1]),
    seed=st.integers(0, 1000),
)
def test_exact_is_the_literal_mi_and_the_bounds_hold(tx, rx, precoder, **model):
    link = ricean_link(tx, rx, samples=60, rx_correlation=-0.4j, departure_deg=15, **model)
    precoding = precoder.precode(link, SNR)
    exact, jensen, approximate, bound = (
        e.evaluate(link, precoding) for e in (Exact(), Jensen(), SecondOrder(), LowerBound())
    )
    np.testing.assert_allclose(exact, literal_mi(link.samples, precoding), rtol=1e-7)
    assert (exact <= jensen + 1e-7).all()
    assert (bound <= approximate + 1e-9).all()
    assert (approximate <= jensen).all()


def test_the_lower_bound_becomes_tight_at_a_high_snr():
    link = ricean_link(k_factor=3)
    precoding = WaterFilling().precode(link, SNR[-1:])
    assert (
        abs(LowerBound().evaluate(link, precoding) - SecondOrder().evaluate(link, precoding)) < 1e-3
    )


@pytest.mark.parametrize("phases", ["independent", "shared"])
@pytest.mark.parametrize("seed", range(3))
def test_resampling_the_papers_decomposition_keeps_equally_strong_vv_and_hh_apart(phases, seed):
    link = ricean_link(seed=seed, samples=20_000, k_factor=20, phases=phases)
    precoding = WaterFilling().precode(link, SNR[1:3])
    np.testing.assert_allclose(
        Resampled().evaluate(link, precoding), Exact().evaluate(link, precoding), atol=0.02
    )
