import numpy as np
import pytest

from dpmimo_sim._maths.information.logdet import LogDet
from tests.helpers import gaussian


def by_singular_values(samples, basis, loads):
    gains = [np.linalg.svdvals(samples @ basis * np.sqrt(load)) ** 2 for load in loads]
    return np.log1p(gains).sum(axis=-1) / np.log(2)


class OneLink:
    """The kernel of a stack whose second link is this one."""

    def __init__(self, columns, basis):
        kernel = LogDet(np.array([0 * columns + 1, columns]), np.array([basis, basis]))
        self.mean = lambda loads: kernel.mean(np.ones(len(loads), int), loads)
        self.per_sample = lambda loads: kernel.per_sample(np.ones(len(loads), int), loads)


def some_loads(rng, streams):
    shares = rng.dirichlet(np.ones(streams), 4)
    shares[0] = np.arange(streams) == 0
    shares[1] = 1 / streams
    shares[2, 0] = 0.1 * (streams == 1)
    return np.vstack([snr * shares for snr in (1e-3, 10, 1e6)])


@pytest.mark.parametrize(
    ("n_rx", "n_tx"),
    [(1, 1), (2, 4), (6, 2), (4, 4), (8, 8), (4, 64), (64, 4), (12, 10), (32, 32), (10, 40)],
)
def test_every_path_agrees_with_singular_values(n_rx, n_tx):
    rng = np.random.default_rng(0)
    samples, basis = gaussian(rng, 12, n_rx, n_tx), np.linalg.qr(gaussian(rng, n_tx, n_tx))[0]
    loads = some_loads(rng, n_tx)
    kernel, expected = OneLink(samples.T.copy(), basis), by_singular_values(samples, basis, loads)
    np.testing.assert_allclose(kernel.per_sample(loads), expected, rtol=1e-8, atol=1e-12)
    np.testing.assert_allclose(kernel.mean(loads), expected.mean(axis=1), rtol=1e-8)


@pytest.mark.parametrize(("size", "rank"), [(4, 1), (4, 2), (4, 3), (8, 2), (12, 1)])
@pytest.mark.parametrize("snr_db", [60, 140])
def test_rank_deficient_channels_keep_their_accuracy(size, rank, snr_db):
    rng = np.random.default_rng(1)
    left, right = gaussian(rng, 201, size, rank), gaussian(rng, 201, rank, size)
    loads = 10 ** (snr_db / 10) * rng.dirichlet(np.ones(size), 1)
    # The determinant of the rank × rank core has nothing to cancel.
    core = (left.conj().swapaxes(1, 2) @ left) @ (right * loads @ right.conj().swapaxes(1, 2))
    expected = np.linalg.slogdet(np.eye(rank) + core)[1] / np.log(2)
    found = OneLink((left @ right).T.copy(), np.eye(size, dtype=complex)).per_sample(loads)[0]
    np.testing.assert_allclose(found, expected, rtol=0, atol=2e-7)


def test_equal_and_empty_columns_are_no_division_by_zero():
    samples = np.ones((8, 4, 4), complex)
    samples[:, :, 1] = 0
    found = OneLink(samples.T.copy(), np.eye(4, dtype=complex)).mean(np.full((1, 4), 1e6))
    np.testing.assert_allclose(found, np.log2(1 + 12e6), atol=1e-7)


@pytest.mark.parametrize(("n_rx", "n_tx"), [(2, 4), (5, 3)])
def test_the_slopes_by_load_are_those_of_the_mean(n_rx, n_tx):
    rng = np.random.default_rng(2)
    samples, basis = gaussian(rng, 30, n_rx, n_tx), np.eye(n_tx, dtype=complex)
    loads = rng.uniform(0.1, 20, (1, n_tx))
    kernel = LogDet(samples.T[None].copy(), basis[None])
    _, slopes = kernel.summarized(np.zeros(1, int), loads, lambda bits: bits[..., :1], 1)
    up, down = (by_singular_values(samples, basis, loads + s * np.eye(n_tx)) for s in (1e-5, -1e-5))
    np.testing.assert_allclose(slopes[0], (up - down).mean(axis=1) / 2e-5, rtol=1e-6)
