import numpy as np
import pytest
from scipy import linalg

import dpmimo_sim
from dpmimo_sim import InputError, Link, Setup
from dpmimo_sim._components.generators import Ricean
from tests.helpers import gaussian, generator_of, ricean_link, whole_region


def test_the_scatter_has_the_requested_kronecker_correlation():
    link = ricean_link(
        "1V 2V 3V", "1V 2V", samples=100_000, tx_correlation=0.5 + 0.4j, rx_correlation=-0.6j
    )
    r = 0.5 + 0.4j
    at_tx = np.array([[1, r.conjugate(), (r**2).conjugate()], [r, 1, r.conjugate()], [r**2, r, 1]])
    np.testing.assert_allclose(
        link.correlation, np.kron(at_tx, [[1, 0.6j], [-0.6j, 1]]), atol=0.015
    )


@pytest.mark.parametrize("from_file", [False, True])
def test_a_full_covariance_is_reproduced(tmp_path, from_file):
    root = gaussian(np.random.default_rng(0), 6, 4) / 2
    covariance = root @ root.conj().T
    np.save(tmp_path / "r.npy", covariance)
    setup = Setup(["1V", "2V", "1H"], ["1V", "1H"])
    given = tmp_path / "r.npy" if from_file else covariance
    generator = generator_of(
        kind="ricean", tx=setup.tx, rx=setup.rx, samples=100_000, covariance=given
    )
    np.testing.assert_allclose(
        Link(whole_region(generator).samples[:, 0], setup).correlation, covariance, atol=0.02
    )


def test_each_pair_has_its_k_factor_and_power():
    truth = {"VV": 4, "VH": 1, "HV": 2, "HH": 8}
    channel = {
        "kind": "ricean",
        "samples": 50_000,
        "k_factor": truth,
        "xpd_db": 7,
        "hh_gain_db": -3,
    }
    table = dpmimo_sim.run({"channel": channel, "evaluators": "jensen"}).table("k_factors")
    np.testing.assert_allclose(table.k, table.polarization.map(truth), rtol=0.06)
    np.testing.assert_allclose(table.k_true, table.polarization.map(truth))
    power = (abs(whole_region(generator_of(**channel)).samples[:, 0]) ** 2).mean(axis=0)
    np.testing.assert_allclose(10 * np.log10(power[::4, ::4]), [[0, -10], [-7, -3]], atol=0.1)


@pytest.mark.parametrize("tx", ["1V 2V 3V 1H 2H 3H", "1H 2H 3H", "1V 1H 1+45 2-45 3H"])
def test_a_draw_in_blocks_is_the_models_sum_over_one_stream_of_numbers(tx):
    count, tx = 9000, Setup(tx.split(), ["1V"]).tx
    generator = Ricean(
        tx=tx, rx=Setup(["1V"], ["1V", "2H"]).rx, samples=count, tx_correlation=0.6j, gain_db=20
    )
    rng = np.random.default_rng([0, 0])
    rng.random((4, count))
    white = rng.standard_normal((2, 3, 2, 2, count, 2)) @ [1, 1j] / 2**0.5
    root = linalg.sqrtm(linalg.toeplitz(0.6j ** np.arange(3)))[[int(p.antenna) - 1 for p in tx]]
    slants = np.radians([int({"V": 0, "H": 90}.get(p.polarization, p.polarization)) for p in tx])
    sent = np.array([np.cos(slants), np.sin(slants)])
    amplitudes = 10 * np.sqrt([[1, 0.1], [0.1, 1]])
    expected = np.einsum("at,ti,ar,airrs->srt", sent, root, amplitudes, white)
    np.testing.assert_allclose(whole_region(generator).samples[:, 0], expected, atol=1e-11)


def test_options_change_from_region_to_region():
    channel = {
        "kind": "ricean",
        "samples": 8,
        "k_factor_db": {"first": 0, "last": 20},
        "gain_db": [0, -10, -20],
    }
    regions = [whole_region(generator_of(**channel), index) for index in range(3)]
    np.testing.assert_allclose([region.true_k_factor[0, 0] for region in regions], [1, 10, 100])
    assert (abs(regions[2].samples[..., 0, 0]) ** 2).mean() == pytest.approx(0.01, rel=0.2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"k_factor": [1, 2], "regions": 3}, "channel.k_factor: 2 values for 3 regions"),
        ({"k_factor": 1, "k_factor_db": 1}, "not both"),
        ({"k_factor_db": {"first": 0, "last": 1}}, "add `regions`"),
        ({"tx_correlation": 1.1}, "at most 1"),
        ({"tx_correlation": [[1, 0], [0, 1]]}, "must be 4×4"),
        ({"tx": ["1V", "2V"], "tx_correlation": [[1, 2], [2, 1]]}, "positive semidefinite"),
        ({"covariance": [[1]], "xpd_db": 3}, "already sets this"),
    ],
)
def test_contradictions_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        generator_of(kind="ricean", **options)
