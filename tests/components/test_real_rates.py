import numpy as np
import pytest

import dpmimo_sim
from dpmimo_sim import DpmimoWarning, InputError, Link, Precoding, Setup
from dpmimo_sim._components.evaluators import Exact, Linear, Outage, Qam
from dpmimo_sim._components.precoders import EqualPower, Isotropic, NrType1, Optimal, WaterFilling
from dpmimo_sim._maths.information.bicm import best_qam_bits
from tests.helpers import DP, gaussian, ricean_link, small_scenario

SNR = 10 ** (np.array([-60, -10, 3, 12, 30, 60, 100]) / 10)
PRECODERS = [WaterFilling(), EqualPower(streams=2), Isotropic(), Optimal(), NrType1()]
MODEL = {"k_factor": 2, "tx_correlation": 0.4 + 0.3j, "rx_correlation": 0.3j, "departure_deg": 20}


def link_of(h):
    rx, tx = ([f"{n + 1}V" for n in range(size)] for size in h.shape[1:])
    return Link(h, Setup(tx, rx))


def literal_sinrs(h, precoder, receiver):
    """[sample, stream], from what the other streams leave of each one."""
    seen = h @ precoder[:, precoder.any(axis=0)]
    sinrs = []
    for stream in range(seen.shape[-1]):
        directions, values, _ = np.linalg.svd(np.delete(seen, stream, axis=-1))
        values = np.pad(values, ((0, 0), (0, seen.shape[1] - values.shape[1])))
        wanted = abs(np.einsum("srd,sr->sd", directions.conj(), seen[..., stream])) ** 2
        free = values <= 1e-9 * abs(seen).max()
        sinrs.append((wanted * (1 / (1 + values**2) if receiver == "mmse" else free)).sum(axis=1))
    return np.transpose(sinrs)


def channels():
    rng = np.random.default_rng(3)
    dead_port = gaussian(rng, 6, 4, 4) * [1, 1, 0, 1]
    return {
        "tall": ricean_link(DP, DP + " 3V 3H", samples=6, **MODEL).samples,
        "wide": ricean_link(DP, "1V 1H 2V", samples=6, **MODEL).samples,
        "keyhole": gaussian(rng, 6, 3, 1) * gaussian(rng, 6, 1, 4),
        "rank two": gaussian(rng, 6, 5, 2) @ gaussian(rng, 2, 4),
        "dead port and sample": dead_port * np.arange(6)[:, None, None],
        "path loss": 1e-5 * gaussian(rng, 6, 2, 2),
    }


@pytest.mark.parametrize("precoder", PRECODERS, ids=lambda precoder: precoder.kind)
@pytest.mark.parametrize("receiver", ["mmse", "zero-forcing"])
@pytest.mark.parametrize("case", channels())
def test_linear_and_qam_follow_the_literal_sinr(case, receiver, precoder):
    link = link_of(channels()[case])
    precoding = precoder.precode(link, SNR)
    sinrs = [literal_sinrs(link.samples, matrix, receiver) for matrix in precoding.matrix]
    linear, qam = Linear(receiver=receiver), Qam(receiver=receiver, gap_db=3, orders=(4, 64))
    for evaluator, rate in (
        (linear, lambda sinr: np.log1p(sinr) / np.log(2)),
        (qam, lambda sinr: best_qam_bits(sinr / 10**0.3, (4, 64))),
    ):
        expected = np.array([rate(sinr).sum(axis=1) for sinr in sinrs])
        close = {"rtol": 1e-5, "atol": 1e-12}
        np.testing.assert_allclose(evaluator.per_sample(link, precoding), expected, **close)
        np.testing.assert_allclose(evaluator.evaluate(link, precoding), expected.mean(1), **close)


@pytest.mark.parametrize("receiver", ["mmse", "zero-forcing"])
@pytest.mark.parametrize(("n_rx", "n_tx"), [(12, 10), (3, 10), (4, 4)])
def test_many_streams_and_gaps_among_them(n_rx, n_tx, receiver):
    rng = np.random.default_rng(4)
    link = link_of(gaussian(rng, 5, n_rx, n_tx))
    powers = rng.random((len(SNR), n_tx)) * (np.arange(n_tx) != 1)
    basis = np.linalg.qr(gaussian(rng, n_tx, n_tx)).Q
    precoding = Precoding(SNR, basis, powers / powers.sum(axis=1, keepdims=True))
    sinrs = np.array([literal_sinrs(link.samples, f, receiver) for f in precoding.matrix])
    bits = Linear(receiver=receiver).per_sample(link, precoding)
    np.testing.assert_allclose(bits, np.log2(1 + sinrs).sum(axis=-1), rtol=1e-6, atol=1e-12)


def bicm_by_monte_carlo(order, snr, rng, draws=20_000):
    """The mean and its standard error, on the whole constellation in the complex plane."""
    side = round(order**0.5)
    gray = [0]
    while len(gray) < side:
        gray += [len(gray) + label for label in reversed(gray)]
    points = np.add.outer(np.arange(side), 1j * np.arange(side)).ravel()
    points = (points - points.mean()) / points.std() * snr**0.5
    labels = np.add.outer(side * np.array(gray), gray).ravel()
    bits = labels[:, None] >> np.arange(order.bit_length() - 1) & 1
    sent = rng.integers(order, size=draws)
    likelihoods = np.exp(-(abs((points[sent] + gaussian(rng, draws))[:, None] - points) ** 2))
    right = np.where(bits[sent], likelihoods @ bits, likelihoods @ (1 - bits))
    each = np.log2(2 * right / likelihoods.sum(axis=1, keepdims=True)).sum(axis=1)
    return each.mean(), each.std() / draws**0.5


@pytest.mark.parametrize(
    ("order", "snr_db"), [(4, -5), (4, 6), (16, 0), (16, 13), (64, 17), (256, 5), (256, 24)]
)
def test_bicm_rates_agree_with_monte_carlo(order, snr_db):
    snr = 10 ** (snr_db / 10)
    mean, error = bicm_by_monte_carlo(order, snr, np.random.default_rng(order))
    assert best_qam_bits(np.array([snr]), (order,))[0] == pytest.approx(mean, abs=3.5 * error)


def test_qam_takes_the_best_order_and_saturates():
    snr = np.logspace(-6, 10, 2001)
    orders = (4, 16, 64, 256, 1024, 4096)
    each = np.array([best_qam_bits(snr, (order,)) for order in orders])
    best = best_qam_bits(snr, orders)
    np.testing.assert_allclose(best, each.max(axis=0), atol=1e-4)
    assert each[:, -1].tolist() == [2, 4, 6, 8, 10, 12]
    assert (np.diff(best) > -1e-12).all() and (best < np.log2(1 + snr) * (1 + 1e-4)).all()
    assert best[0] == pytest.approx(snr[0] / np.log(2), rel=1e-4)


@pytest.mark.parametrize("orders", [[], [8], [16, 2]])
def test_other_orders_are_refused(orders):
    with pytest.raises(InputError, match="orders"):
        dpmimo_sim.run(small_scenario(evaluators=[{"kind": "qam", "orders": orders}]))


@pytest.mark.parametrize("precoder", PRECODERS, ids=lambda precoder: precoder.kind)
def test_outage_is_the_quantile_of_the_samples_mi(precoder):
    link = ricean_link(DP, "1V 1H 2V", samples=101, **MODEL)
    precoding, outage = precoder.precode(link, SNR), Outage(probability=0.2)
    values = np.linalg.svdvals(link.samples @ precoding.matrix[:, None])
    expected = np.sort(np.log2(1 + values**2).sum(axis=-1))[:, 20]
    np.testing.assert_allclose(outage.evaluate(link, precoding), expected, rtol=1e-6)
    np.testing.assert_allclose(outage.per_sample(link, precoding).mean(1), expected, rtol=1e-6)


def test_outage_without_fading_is_the_mi():
    link = link_of(np.tile(channels()["wide"][0], (64, 1, 1)))
    precoding = WaterFilling().precode(link, SNR)
    bits = Outage().per_sample(link, precoding)
    np.testing.assert_allclose(bits, Exact().per_sample(link, precoding))


def test_outage_warns_of_a_tail_without_samples():
    scenario = small_scenario(evaluators=[{"kind": "outage", "probability": 0.01}])
    with pytest.warns(DpmimoWarning, match="use regions of 500 samples or more"):
        dpmimo_sim.run(scenario, workers=1)


@pytest.mark.slow
@pytest.mark.parametrize("precoding", ["water-filling", {"kind": "nr-type1", "select_by": "mmse"}])
def test_error_bars_cover_the_truth(precoding):
    def run(**channel):
        evaluators = {name: name for name in ("linear", "qam", "outage")}
        scenario = {
            "channel": {"kind": "ricean", "k_factor": 3, "tx_correlation": 0.6, **channel},
            "setups": {"DP": {"tx": ["1V", "1H"], "rx": ["1V", "2V", "1H"]}},
            "evaluators": evaluators | {"zf": {"kind": "linear", "receiver": "zero-forcing"}},
            "precoding": precoding,
            "snr_db": [6, 18],
            "decomposition": "none",
        }
        return dpmimo_sim.run(scenario, workers=1).dataset

    truth, found = (
        run(regions=1, samples=200_000).mi_bits.squeeze("region", drop=True),
        run(regions=200, samples=512),
    )
    covered = (abs(found.mi_bits - truth) < 2.04 * found.stderr_bits).mean("region")
    assert covered.min() >= 0.88 and covered.mean() <= 0.98
