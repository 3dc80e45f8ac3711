import numpy as np
import pytest

from dpmimo_sim._maths.precoding.hermitian_packing import pack
from dpmimo_sim._maths.precoding.mi_derivatives import ByElimination, ByMinors, Inputs, slopes_of
from tests.helpers import gaussian


@pytest.mark.parametrize(("n_tx", "n_rx"), [(4, 5), (4, 2), (3, 3), (2, 1), (1, 2), (6, 3)])
def test_both_routes_give_the_derivatives_as_written_out(n_tx, n_rx):
    rng = np.random.default_rng(0)
    h = gaussian(rng, 50, n_rx, n_tx)
    basis = np.linalg.qr(gaussian(rng, n_tx, n_tx))[0]
    powers = np.append(rng.dirichlet(np.ones(n_tx - 1)), 0) if n_tx > 1 else np.ones(1)
    change = gaussian(rng, n_tx, n_tx)
    change += change.conj().T
    grams = 7 * h.conj().mT @ h
    growth = np.eye(n_tx) + grams @ (basis * powers) @ basis.conj().T
    each = np.linalg.solve(growth, grams)

    chosen = slopes_of(h.T)
    assert isinstance(chosen, ByMinors) == (n_tx <= 4)
    for route in (chosen, ByElimination(chosen.grams)):
        found = route.slopes(Inputs(np.array([7.0]), basis[None], powers[None]), np.array([True]))
        np.testing.assert_allclose(found.nats, np.linalg.slogdet(growth)[1].mean())
        np.testing.assert_allclose(found.gradient[0], pack(each.mean(axis=0)).ravel())
        np.testing.assert_allclose(
            found.curvature[0] @ pack(change).ravel(),
            pack((each @ change @ each).mean(axis=0)).ravel(),
        )


def test_minors_that_are_only_rounding_are_not_used():
    rng = np.random.default_rng(0)
    keyhole = gaussian(rng, 4, 1, 50) * gaussian(rng, 1, 4, 50)
    assert not isinstance(slopes_of(keyhole), ByMinors)
