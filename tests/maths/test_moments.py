"""The paper's identities for T and Z, and its rank statements."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dpmimo_sim import Decomposition, Link, Precoding, Setup
from dpmimo_sim._components.decompositions import Likelihood, Moment
from dpmimo_sim._components.evaluators import SecondOrder
from dpmimo_sim._maths.estimation import moments
from dpmimo_sim._maths.estimation.k_factor import greenstein
from dpmimo_sim._maths.information import second_order
from tests.helpers import DP, SP, gaussian, ricean_link

SHAPES = [(2, 4), (6, 2)]


def model(n_rx, n_tx, parts, count, seed=0):
    """Samples [sample, rx, tx] drawn from scratch, with R̄, R̃ and the dominant matrices."""
    rng = np.random.default_rng(seed)
    size = n_rx * n_tx
    root = gaussian(rng, size, size) / np.sqrt(size)
    dominant = gaussian(rng, len(parts), n_rx, n_tx) * np.array(parts)
    phases = np.exp(2j * np.pi * rng.random((count, len(parts))))
    scatter = (gaussian(rng, count, size) @ root.T).reshape(count, n_tx, n_rx).swapaxes(1, 2)
    vectors = dominant.swapaxes(1, 2).reshape(len(parts), size)
    samples = np.tensordot(phases, dominant, 1) + scatter
    return samples, vectors.T @ vectors.conj(), root @ root.conj().T, dominant


def copolar_masks(n_rx, n_tx):
    vertical = np.outer(np.arange(n_rx) < n_rx / 2, np.arange(n_tx) < n_tx / 2)
    return [vertical, vertical[::-1, ::-1]]


def link_of(samples, decomposition=None):
    _, n_rx, n_tx = samples.shape
    setup = Setup([f"{n}V" for n in range(n_tx)], [f"{n}V" for n in range(n_rx)])
    return Link(samples, setup, decompose=lambda link: decomposition)


def relative_error(found, expected):
    return np.linalg.norm(found - expected) / np.linalg.norm(expected)


@pytest.mark.parametrize("shape", SHAPES)
def test_the_identity_for_t_holds_by_monte_carlo(shape):
    samples, dominant, diffuse, _ = model(*shape, copolar_masks(*shape), 200_000)
    link = link_of(samples)
    assert relative_error(link.correlation, dominant + diffuse) < 0.01
    square = moments.dominant_square(link.correlation, moments.fourth_moment(link.vectors))
    assert relative_error(square, dominant @ dominant) < 0.04
    assert relative_error(square, (dominant @ dominant).T) > 0.15


@pytest.mark.parametrize("shape", SHAPES)
def test_the_identity_for_z_holds_by_monte_carlo(shape):
    samples, dominant, diffuse, _ = model(*shape, copolar_masks(*shape), 200_000)
    basis = np.linalg.qr(gaussian(np.random.default_rng(1), shape[1], shape[1]))[0]
    grams = basis.conj().T @ samples.conj().swapaxes(1, 2) @ samples @ basis
    found = second_order.spread_of_model(dominant + diffuse, dominant, basis)
    np.testing.assert_allclose(found, grams.var(axis=0), rtol=0.02)


def literal_z(correlation, dominant, n_rx, n_tx):
    """The paper's (17), with its Kronecker products and commutation matrices."""
    diffuse, eye = correlation - dominant, np.eye(n_tx)
    y = np.block(
        [
            [np.kron(eye, diffuse[k * n_rx + m].reshape(n_tx, n_rx)) for m in range(n_rx)]
            for k in range(n_tx)
        ]
    )
    swap = np.eye(n_tx**2).reshape(n_tx, n_tx, -1).swapaxes(0, 1).reshape(n_tx**2, -1)
    z = np.kron(eye, y) @ correlation.ravel("F")
    z += np.kron(swap, swap) @ np.kron(eye, y.conj()) @ dominant.conj().ravel("F")
    return z.reshape(n_tx**2, n_tx**2, order="F")


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("source", ["decomposition", "samples"])
def test_second_order_is_the_papers_formula_for_any_covariance(shape, source):
    n_rx, n_tx = shape
    samples, dominant, diffuse, _ = model(*shape, copolar_masks(*shape), 500)
    link = link_of(samples, Decomposition(dominant, diffuse))
    grams = samples.conj().swapaxes(1, 2) @ samples
    z = literal_z(dominant + diffuse, dominant, n_rx, n_tx)
    if source == "samples":
        z = np.cov(grams.swapaxes(1, 2).reshape(500, -1).T, bias=True)
    rng = np.random.default_rng(2)
    for basis in (link.eigenmodes, np.linalg.qr(gaussian(rng, n_tx, n_tx))[0]):
        precoding = Precoding(np.array([7.0]), basis, rng.dirichlet(np.ones(n_tx), 1))
        q = precoding.covariance[0]
        inner = np.eye(n_tx) + 7 * grams.mean(axis=0) @ q
        w = q @ np.linalg.inv(inner)
        nats = np.linalg.slogdet(inner)[1] - 49 / 2 * np.trace(z @ np.kron(w.T, w)).real
        found = SecondOrder(moments=source).evaluate(link, precoding)
        np.testing.assert_allclose(found, nats / np.log(2), rtol=1e-10)


def test_z_counts_the_fluctuation_of_dominant_parts_that_share_ports():
    samples, dominant, diffuse, parts = model(2, 4, np.ones((2, 2, 4)), 200_000)
    states = np.array([parts[0] + 1j**k * parts[1] for k in range(4)])
    link = link_of(samples, Decomposition(dominant, diffuse, states=states))
    precoding = Precoding(np.array([3.0]), link.eigenmodes, np.full((1, 4), 0.25))
    expected = SecondOrder(moments="samples").evaluate(link, precoding)
    assert abs(SecondOrder().evaluate(link, precoding) - expected) < 0.005
    without = link_of(samples, Decomposition(dominant, diffuse))
    assert (
        abs(
            SecondOrder().evaluate(
                without, Precoding(precoding.snr, without.eigenmodes, precoding.powers)
            )
            - expected
        )
        > 0.05
    )


EVERY_PAIR = dict.fromkeys(["VV", "VH", "HV", "HH"], np.inf)


@pytest.mark.parametrize(
    ("ports", "options", "rank", "tx_rank"),
    [
        (SP, {"k_factor": np.inf}, 1, 1),
        (DP, {"k_factor": np.inf, "xpd_db": np.inf}, 2, 2),
        (DP, {"k_factor": np.inf, "xpd_db": np.inf, "phases": "shared"}, 1, 2),
        (DP, {"k_factor": EVERY_PAIR, "phases": "shared"}, 1, 2),
        (DP, {"k_factor": EVERY_PAIR}, 4, 2),
    ],
)
def test_the_ranks_of_the_dominant_correlations(ports, options, rank, tx_rank):
    link = ricean_link(ports, ports, samples=200, departure_deg=20, arrival_deg=-35, **options)
    assert np.linalg.matrix_rank(link.correlation, rtol=1e-10) == rank
    assert np.count_nonzero(link.gains) == tx_rank


@pytest.mark.parametrize("rank", [1, 2, 3, 4])
def test_the_moment_method_keeps_n_dp_components(rank):
    k_factor = {"VV": 5, "HH": 4, "VH": 3, "HV": 2}
    link = ricean_link(estimator=Moment(rank=rank), samples=50_000, k_factor=k_factor, xpd_db=0)
    assert np.linalg.matrix_rank(link.decomposition.dominant, rtol=1e-10) == rank
    assert not link.decomposition.clipped


def test_clipping_follows_the_papers_condition():
    link = ricean_link(samples=300, k_factor=30, tx_correlation=0.97j, departure_deg=10, seed=1)
    r = link.correlation
    direction = np.linalg.eigh(moments.dominant_square(r, moments.fourth_moment(link.vectors)))[1][
        :, -1
    ]
    limit = 1 / (direction.conj() @ np.linalg.solve(r, direction)).real
    assert link.decomposition.clipped
    np.testing.assert_allclose(
        link.decomposition.dominant, limit * np.outer(direction, direction.conj()), atol=1e-9
    )


@given(
    estimator=st.sampled_from([Moment(rank=1), Moment(), Moment(rank=4), Likelihood()]),
    tx=st.sampled_from([SP, DP, "1V 1H", "1+45 2+45 1-45 2-45"]),
    rx=st.sampled_from(["1V 2V", DP, "1V 2H 3V 1H 2V 3H", "1+45 1-45"]),
    samples=st.sampled_from([1, 3, 20, 300]),
    k_factor=st.sampled_from([0, 0.5, 5, 1e4, np.inf]),
    correlation=st.sampled_from([0, 0.6j, 0.999, 1]),
    phases=st.sampled_from(["shared", "independent"]),
    seed=st.integers(0, 1000),
)
def test_both_parts_stay_positive_semidefinite(estimator, tx, rx, correlation, **options):
    link = ricean_link(
        tx, rx, estimator=estimator, tx_correlation=correlation, departure_deg=25, **options
    )
    parts, size = link.decomposition, link.correlation.trace().real
    assert np.linalg.eigvalsh(parts.diffuse)[0] > -1e-9 * size
    assert np.linalg.eigvalsh(parts.dominant)[0] > -1e-9 * size
    np.testing.assert_allclose(parts.dominant + parts.diffuse, link.correlation, atol=1e-12 * size)


def test_greenstein_inverts_the_ricean_amount_of_fading():
    k = np.array([0, 0.1, 3, 1e8])
    np.testing.assert_allclose(greenstein((1 + 2 * k) / (1 + k) ** 2), k, rtol=1e-9)
    assert greenstein(np.array([1.3, 0.0])).tolist() == [0, np.inf]
