from itertools import product

import numpy as np
import pytest

from dpmimo_sim._components.decompositions import Likelihood
from dpmimo_sim._components.evaluators import Exact, LargeSystem, Resampled
from dpmimo_sim._components.precoders import WaterFilling
from dpmimo_sim._maths.information import large_system
from tests.helpers import DP, SP, gaussian, ricean_link


@pytest.mark.parametrize(("n_rx", "n_tx"), [(4, 4), (2, 6), (32, 32)])
def test_without_correction_it_is_the_marchenko_pastur_formula(n_rx, n_tx):
    snr, ratio = np.array([0.1, 10, 1e6]) * n_rx / n_tx, n_tx / n_rx
    f = (
        np.sqrt(snr * (1 + ratio**0.5) ** 2 + 1) - np.sqrt(snr * (1 - ratio**0.5) ** 2 + 1)
    ) ** 2 / 4
    nats = n_tx * np.log(1 + snr - f) + n_rx * np.log(1 + snr * ratio - f) - n_rx * f / snr
    precoders = np.sqrt(snr / n_rx)[:, None, None] * np.eye(n_tx, dtype=complex)
    bits, converged = large_system.large_system_mi(
        np.zeros((1, n_rx, n_tx), complex),
        np.eye(n_rx * n_tx, dtype=complex),
        precoders,
        corrected=False,
    )
    assert converged.all()
    np.testing.assert_allclose(bits, nats / np.log(2), rtol=1e-7)


def test_the_correction_is_the_literal_sum_over_wick_pairings():
    rng = np.random.default_rng(0)
    root, green = gaussian(rng, 6, 2), gaussian(rng, 4, 4)
    precoder = gaussian(rng, 3, 2)
    # W is a sum of these matrices with independent real Gaussian weights.
    factors = []
    for column, unit in product(root.T, (0.5**0.5, 0.5**0.5 * 1j)):
        h = unit * column.reshape(3, 2).T @ precoder
        factors.append(green @ np.block([[0 * h, h], [-h.conj().T, 0 * h]]))
    expected = sum(-np.trace(a @ b @ a @ b) / 4 for a, b in product(factors, repeat=2))
    for a, b, c in product(factors, repeat=3):
        expected -= np.trace(a @ b @ c @ a @ b @ c) / 6 + np.trace(a @ b @ a @ c @ b @ c) / 2
    diffuse = (root @ root.conj().T).reshape(3, 2, 3, 2)
    found = large_system._crossing_diagrams(green[None], diffuse, precoder[None])
    np.testing.assert_allclose(found, expected.real, rtol=1e-10)


@pytest.mark.parametrize("ports", [SP, DP])
@pytest.mark.parametrize("k_factor", [0, 1.5, 30])
@pytest.mark.parametrize("correlation", [0, 0.9j])
def test_both_model_evaluators_follow_the_exact_mi(ports, k_factor, correlation):
    link = ricean_link(
        ports,
        ports,
        estimator=Likelihood(),
        samples=4096,
        k_factor=k_factor,
        tx_correlation=correlation,
        departure_deg=20,
    )
    precoding = WaterFilling().precode(link, 10 ** (np.arange(-5, 21, 5) / 10))
    exact = Exact().evaluate(link, precoding)
    assert abs(LargeSystem().evaluate(link, precoding) - exact).max() < 0.15
    assert abs(Resampled().evaluate(link, precoding) - exact).max() < 0.15


def test_a_fixed_point_that_is_not_reached_gives_no_number(monkeypatch):
    monkeypatch.setattr(large_system, "_MOST_ITERATIONS", 1)
    link, warnings = ricean_link(k_factor=3, tx_correlation=0.8), []
    link._warn = warnings.append
    assert np.isnan(
        LargeSystem().evaluate(link, WaterFilling().precode(link, np.array([1e3])))
    ).all()
    assert "did not converge" in warnings[0]
