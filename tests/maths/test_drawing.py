import numpy as np
import pytest

from dpmimo_sim import Setup
from dpmimo_sim._maths.propagation.model_draws import (
    coherent_phases,
    dominant_states,
    draw_channels,
)
from tests.helpers import DP, gaussian

PAIRS = Setup(DP.split(), DP.split()).pairs


def dominant_correlation(pairs, coherence):
    rng = np.random.default_rng(0)
    parts = np.zeros((16, len(pairs)), complex)
    for column, pair in enumerate(pairs):
        parts[PAIRS[pair], column] = np.exp(2j * np.pi * rng.random(4))
    return parts @ np.array(coherence) @ parts.conj().T


@pytest.mark.parametrize(
    ("pairs", "coherence"),
    [
        (["VV"], [[1]]),
        (["VV", "HH"], np.eye(2)),
        (["VV", "HH"], [[1, 0.6j], [-0.6j, 1]]),
        (["VV", "HH"], [[1, 0.99], [0.99, 1]]),
        (["VV", "HH"], np.ones((2, 2))),
        (["VV", "HH", "VH", "HV"], np.eye(4)),
    ],
)
def test_states_keep_r_bar_and_the_power_of_each_block(pairs, coherence):
    dominant = dominant_correlation(pairs, coherence)
    (states,) = dominant_states(dominant[None], list(PAIRS.values()))
    np.testing.assert_allclose(states.T @ states.conj() / len(states), dominant, atol=1e-12)
    for pair in pairs:
        np.testing.assert_allclose(abs(states[:, PAIRS[pair]]), 1, atol=1e-9)


def test_draws_have_exactly_the_models_correlation_even_if_it_is_singular():
    rng = np.random.default_rng(1)
    dominant, root = dominant_correlation(["VV", "HH"], np.eye(2)), gaussian(rng, 16, 9)
    diffuse = root @ root.conj().T
    (states,) = dominant_states(dominant[None], list(PAIRS.values()))
    draws = draw_channels(states, diffuse, 500, rng.random(16))
    np.testing.assert_allclose(
        draws @ draws.conj().T / draws.shape[1], dominant + diffuse, atol=1e-10
    )


@pytest.mark.parametrize("count", [1, 2, 3, 4])
@pytest.mark.parametrize("jitter", [0, 0.02, 0.15, 0.5, 1, 100])
def test_coherent_phases_keep_their_modulus_and_correlation(count, jitter):
    rng = np.random.default_rng(0)
    spreads = np.array([0, jitter, 100, jitter / 2])[:count]
    phasors = np.exp(1j * (rng.uniform(0, 6, count) + spreads * rng.normal(size=(5000, count))))
    coherence = phasors.T @ phasors.conj() / len(phasors)
    states = coherent_phases(coherence)
    np.testing.assert_allclose(states.T @ states.conj() / len(states), coherence, atol=1e-9)
    np.testing.assert_allclose(abs(states), 1, atol=1e-12 if count < 3 else 0.1)
