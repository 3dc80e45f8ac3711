import numpy as np
import pytest

import dpmimo_sim
from dpmimo_sim import InputError, Link, Setup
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
