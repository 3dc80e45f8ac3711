import numpy as np
import pytest
from scipy import optimize, special

from dpmimo_sim import Link, Setup
from dpmimo_sim._components.decompositions import Likelihood, Moment
from dpmimo_sim._maths.estimation import rice_fit
from dpmimo_sim._maths.estimation.k_factor import k_from_powers
from tests.helpers import DP, SP, gaussian, ricean_link

SLANTED = "1+45 2+45 1-45 2-45"


def k_by_pair(link):
    parts = link.decomposition
    k = k_from_powers(parts.dominant.diagonal().real, parts.diffuse.diagonal().real)
    return {pair: k[sub_links].mean() for pair, sub_links in link.setup.pairs.items()}


def copolar_estimates(ports, estimator, trials, **model):
    links = (ricean_link(ports, ports, seed, estimator, **model) for seed in range(trials))
    return np.array(
        [
            k
            for link in links
            for pair, k in k_by_pair(link).items()
            if pair[: len(pair) // 2] * 2 == pair
        ]
    )


def test_the_quadrature_gives_the_bessel_functions():
    t = np.geomspace(1e-4, 1e4, 200)
    shortfall, slope, scaled_bessel = rice_fit._von_mises(t)
    ratio = special.i1e(t) / special.i0e(t)
    np.testing.assert_allclose(scaled_bessel, special.i0e(t), rtol=1e-13)
    np.testing.assert_allclose(1 - shortfall, ratio, rtol=0, atol=1e-14)
    np.testing.assert_allclose(slope, 1 - ratio / t - ratio**2, rtol=0, atol=1e-14)


def test_it_reaches_the_maximum_that_a_general_optimizer_finds():
    link = ricean_link(
        "1V 2V",
        "1V",
        0,
        Likelihood(),
        samples=400,
        k_factor=2,
        tx_correlation=0.8j,
        departure_deg=-20,
    )
    h = link.vectors

    def cost(x):
        v, root = x[:2] + 1j * x[2:4], np.array([[x[4], 0], [x[5] + 1j * x[6], x[7]]])
        white, mean = np.linalg.solve(root, h), np.linalg.solve(root, v)
        t = 2 * abs(mean.conj() @ white)
        fit = (abs(white) ** 2).sum(axis=0) + (abs(mean) ** 2).sum() - np.log(special.i0e(t)) - t
        return fit.mean() + np.log(x[4] ** 2 * x[7] ** 2)

    x = optimize.minimize(cost, [0.8, 0.4, 0, -0.6, 0.6, 0, 0.3, 0.4], tol=1e-10).x
    v = x[:2] + 1j * x[2:4]
    np.testing.assert_allclose(link.decomposition.dominant, np.outer(v, v.conj()), atol=2e-3)


@pytest.mark.parametrize("k_factor", [1.5, 5, 30])
@pytest.mark.parametrize("departure_deg", [0, 30])
def test_it_does_not_collapse_on_correlated_channels(k_factor, departure_deg):
    model = {
        "samples": 512,
        "k_factor": k_factor,
        "tx_correlation": 0.95,
        "departure_deg": departure_deg,
    }
    ours, papers = (
        np.sqrt(np.mean((copolar_estimates(DP, e, 40, **model) / k_factor - 1) ** 2))
        for e in (Likelihood(), Moment())
    )
    assert ours < min(0.08, papers)


@pytest.mark.parametrize("ports", [SP, DP, SLANTED])
def test_it_finds_no_dominant_part_in_rayleigh_fading(ports):
    estimates = copolar_estimates(ports, Likelihood(), 40, samples=512)
    assert estimates.mean() < 0.05
    assert np.median(estimates) == 0


@pytest.mark.parametrize(
    ("ports", "model", "k_factor", "rank"),
    [
        (DP, {"phases": "shared"}, 5, 1),
        (DP, {"rx_correlation": 1}, 5, 2),
        # A slanted port sees half of each dominant part, and a quarter of all four scatters.
        (SLANTED, {}, (5 / 6 / 2) / (2 / 6 / 4 + 0.2 / 4), 2),
        (SLANTED, {"phases": "shared"}, (5 / 6) / (2 / 6 / 4 + 0.2 / 4), 1),
    ],
)
def test_it_handles_shared_phases_slanted_ports_and_a_singular_correlation(
    ports, model, k_factor, rank
):
    link = ricean_link(
        ports, ports, 1, Likelihood(), k_factor=5, tx_correlation=0.6j, departure_deg=20, **model
    )
    assert next(iter(k_by_pair(link).values())) == pytest.approx(k_factor, rel=0.08)
    assert np.linalg.matrix_rank(link.decomposition.dominant, rtol=1e-9) == rank


def test_it_finds_cross_polar_dominant_parts():
    truth = {"VV": 5, "VH": 2, "HV": 1, "HH": 8}
    link = ricean_link(estimator=Likelihood(), k_factor=truth, tx_correlation=0.7, departure_deg=20)
    assert k_by_pair(link) == pytest.approx(truth, rel=0.1)


def test_it_estimates_how_far_the_two_phases_move_together():
    rng = np.random.default_rng(0)
    setup = Setup(DP.split(), DP.split())
    first = 2 * np.pi * rng.random(4000)
    vectors = gaussian(rng, 16, 4000) / 3
    vectors[setup.pairs["VV"]] += np.exp(1j * first)
    vectors[setup.pairs["HH"]] += np.exp(1j * (first + rng.normal(0, 0.8, 4000)))
    link = Link(vectors.reshape(4, 4, -1).T, setup, decompose=Likelihood().decompose)
    parts = link.decomposition
    assert abs(parts.dominant[0, 15]) == pytest.approx(np.exp(-(0.8**2) / 2), abs=0.03)
    assert k_by_pair(link)["HH"] == pytest.approx(9, rel=0.06)
    np.testing.assert_allclose(abs(parts.states[:, [0, 3], [0, 3]]), 1, atol=0.05)
