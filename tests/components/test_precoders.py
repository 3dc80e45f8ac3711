import attrs
import numpy as np
import pytest
from scipy import optimize

import dpmimo_sim
from dpmimo_sim import InputError, Precoding
from dpmimo_sim._components.evaluators import Exact, Jensen
from dpmimo_sim._components.precoders import EqualPower, Isotropic, Optimal, WaterFilling
from dpmimo_sim._maths.precoding import optimal_input
from tests.helpers import DP, SP, literal_mi, ricean_link, small_scenario

SNR = 10 ** (np.array([-30, -5, 5, 12, 20, 60]) / 10)
MODEL = {"samples": 200, "k_factor": 3, "tx_correlation": 0.7j, "departure_deg": 25}


def test_water_filling_maximizes_the_jensen_bound():
    link = ricean_link(**MODEL)
    precoding = WaterFilling().precode(link, SNR)
    rng = np.random.default_rng(0)
    for _ in range(200):
        moved = precoding.powers + 0.02 * rng.dirichlet(np.ones(4), len(SNR))
        rival = Precoding(SNR, link.eigenmodes, moved / moved.sum(axis=1, keepdims=True))
        assert (Jensen().evaluate(link, rival) <= Jensen().evaluate(link, precoding)).all()


def test_thresholds_are_where_a_stream_is_added():
    link = ricean_link(**MODEL)
    thresholds = WaterFilling().thresholds(link)
    below, above = (WaterFilling().precode(link, thresholds * f).powers for f in (0.999, 1.001))
    assert (below > 0).sum(axis=1).tolist() == [1, 2, 3]
    assert (above > 0).sum(axis=1).tolist() == [2, 3, 4]


def test_streams_limit_the_eigenmodes():
    link = ricean_link(**MODEL)
    assert (WaterFilling(streams=2).precode(link, SNR).powers > 0).sum(axis=1).max() == 2
    np.testing.assert_allclose(
        EqualPower(streams=3).precode(link, SNR).powers[0], [1 / 3] * 3 + [0]
    )
    np.testing.assert_allclose(
        Isotropic().precode(link, SNR).covariance[0], np.eye(4) / 4, atol=1e-12
    )


def test_one_stream_is_sent_along_the_strongest_direction_and_not_its_conjugate():
    link = ricean_link(SP, "1V 2V", k_factor=np.inf, departure_deg=30, samples=4)
    found = Exact().evaluate(link, EqualPower(streams=1).precode(link, SNR))
    np.testing.assert_allclose(found, np.log2(1 + 8 * SNR))


@pytest.mark.parametrize(("tx", "rx"), [(DP, DP), (SP, "1V 2V"), ("1V 1H", "1V 2V 3V 1H 2H 3H")])
@pytest.mark.parametrize("snr", [1.0, 15.0, 300.0])
def test_optimal_matches_a_general_purpose_optimizer(tx, rx, snr):
    link = ricean_link(tx, rx, **MODEL)
    size = len(link.setup.tx)
    grams = link.samples.conj().swapaxes(1, 2) @ link.samples

    def loss(x):
        root = x.view(complex).reshape(size, size)
        q = root @ root.conj().T / (x @ x)
        return -np.linalg.slogdet(np.eye(size) + snr * grams @ q)[1].mean() / np.log(2)

    best = -optimize.minimize(loss, np.eye(size, dtype=complex).ravel().view(float)).fun
    found = literal_mi(link.samples, Optimal().precode(link, np.array([snr])))[0]
    assert best - 1e-5 < found < best + 0.005


@pytest.mark.parametrize(
    "model",
    [
        MODEL,
        {"samples": 100},
        {**MODEL, "tx_correlation": 1},
        {"k_factor": np.inf, "xpd_db": np.inf, "samples": 9},
    ],
)
def test_optimal_meets_the_kkt_conditions_and_never_falls_below_water_filling(model):
    link = ricean_link(**model)
    precoding = Optimal().precode(link, SNR)
    assert (
        Exact().evaluate(link, precoding)
        >= Exact().evaluate(link, WaterFilling().precode(link, SNR)) - 1e-9
    ).all()
    h, adjoints = link.samples, link.samples.conj().swapaxes(1, 2)
    for snr, q in zip(SNR, precoding.covariance, strict=True):
        gradient = snr * (adjoints @ np.linalg.solve(np.eye(4) + snr * h @ q @ adjoints, h)).mean(
            axis=0
        )
        assert np.linalg.eigvalsh(gradient)[-1] - np.trace(gradient @ q).real < 1e-5


def kkt_residual(link, precoding):
    """The largest entry of (D - νI)Q and the gap, both over ν, with D written out."""
    h, adjoints = link.samples, link.samples.conj().swapaxes(1, 2)
    worst = 0
    for snr, q in zip(precoding.snr, precoding.covariance, strict=True):
        received = np.eye(h.shape[1]) + snr * h @ q @ adjoints
        gradient = snr * (adjoints @ np.linalg.solve(received, h)).mean(axis=0)
        excess = gradient / np.trace(gradient @ q).real - np.eye(len(q))
        worst = max(worst, abs(excess @ q).max(), np.linalg.eigvalsh(excess)[-1])
    return worst


@pytest.mark.parametrize(
    ("tx", "rx"), [(DP, DP), (SP, "1V 2V"), ("1V 2V 1H", DP), ("1V 2V 3V 1H 2H 3H", "1V 2V 1H")]
)
def test_newton_steps_alone_reach_the_optimum_in_first_order(tx, rx, monkeypatch):
    monkeypatch.delattr(optimal_input, "interior_point")
    link = ricean_link(tx, rx, **MODEL | {"samples": 900})
    assert kkt_residual(link, Optimal().precode(link, SNR[1:])) < 1e-7


def test_the_interior_point_method_takes_over_where_newton_steps_do_not_settle(monkeypatch):
    expected = literal_mi((link := ricean_link(**MODEL)).samples, Optimal().precode(link, SNR))
    monkeypatch.setattr(optimal_input, "_MOST_STEPS", 0)
    found = literal_mi(link.samples, Optimal().precode(ricean_link(**MODEL), SNR))
    np.testing.assert_allclose(found, expected, rtol=2e-7)


@pytest.mark.parametrize("tx", [DP, "1V 2V 3V 1H 2H"])
def test_the_optimum_at_one_snr_does_not_depend_on_the_others(tx, monkeypatch):
    together = Optimal().precode(ricean_link(tx, **MODEL), SNR).covariance
    link = ricean_link(tx, **MODEL)
    alone = [Optimal().precode(link, np.array([snr])).covariance[0] for snr in SNR[::-1]]
    np.testing.assert_allclose(alone[::-1], together, atol=1e-12)
    monkeypatch.setattr(optimal_input, "_VALUES_AT_ONCE", 1300)
    in_groups = Optimal().precode(ricean_link(tx, **MODEL), SNR).covariance
    np.testing.assert_allclose(in_groups, together, atol=1e-12)


@pytest.mark.parametrize(
    ("n_tx", "rx", "model"),
    [
        (4, DP, {"rx_correlation": 1}),
        (4, "1V 1H", {"tx_correlation": 0.999j}),
        (4, "1V", {"samples": 2}),
        (16, "1V 1H", {"tx_correlation": 1, "samples": 40}),
    ],
)
@pytest.mark.parametrize("gain", [1, 1e-100])
def test_optimal_is_certified_for_singular_channels_at_extreme_snrs(n_tx, rx, model, gain):
    tx = " ".join(f"{n + 1}{p}" for p in "VH" for n in range(n_tx // 2))
    drawn, warnings = ricean_link(tx, rx, **MODEL | model), []
    link = dpmimo_sim.Link(drawn.samples * gain**0.5, drawn.setup, warn=warnings.append)
    snr = np.array([1e-6, 1, 1e4, 1e10]) / gain
    best, plain = Optimal().precode(link, snr), WaterFilling().precode(link, snr)
    best, plain = (attrs.evolve(p, snr=snr * gain) for p in (best, plain))
    assert (Exact().evaluate(drawn, best) >= Exact().evaluate(drawn, plain) - 1e-9).all()
    assert not warnings


def test_optimal_runs_with_every_evaluator_but_the_one_that_assumes_eigenmodes():
    evaluators = ["exact", "second-order", "jensen", "resampled", "large-system"]
    scenario = small_scenario(precoding="optimal", setups={"VP": "single-polarized"})
    mi = dpmimo_sim.run(scenario | {"evaluators": evaluators}).dataset.mi_bits
    assert abs(mi.sel(evaluator="resampled") - mi.sel(evaluator="exact")).max() < 0.4
    assert "lower-bound" not in dpmimo_sim.run(scenario).dataset.evaluator
    with pytest.raises(InputError, match="lower-bound assumes precoding on the eigenmodes"):
        dpmimo_sim.run(scenario | {"evaluators": ["lower-bound"]})
