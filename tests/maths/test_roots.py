import numpy as np
import pytest

from dpmimo_sim._maths.curves import roots

XS = np.linspace(-30, 60, 37)


def solve(curve):
    found = roots.find_roots(XS[None], curve(XS)[None], lambda _, xs: curve(xs))
    return found.x, found.rising.tolist()


@pytest.mark.parametrize(
    ("curve", "expected", "rising"),
    [
        (lambda x: np.exp(x / 4) - 3, [4 * np.log(3)], [True]),
        (lambda x: np.tanh(3.75 - x), [3.75], [False]),
        (lambda x: (x - 6.1) * (x - 6.4), [6.1, 6.4], [False, True]),
        (lambda x: np.where(x > 1.234, 1 + x / 100, x / 50 - 2), [1.234], [True]),
        (lambda x: np.maximum(x - 8, (x - 8) / 50), [8], [True]),
        (lambda x: x - 5, [5], [True]),
        (lambda x: 1 + x**2, [], []),
    ],
    ids=["smooth", "falling", "two within a step", "jump", "kink", "on the grid", "none"],
)
def test_finds_every_sign_change(curve, expected, rising):
    found, directions = solve(curve)
    np.testing.assert_allclose(found, expected, atol=1e-5)
    assert directions == rising


def test_curves_of_different_lengths_are_solved_in_step():
    centres = np.array([6.2, -40, 11, 50])
    xs = np.where(np.array([[99], [99], [11.5], [20]]) > XS, XS, np.nan)

    def curves(which, at):
        return (at - centres[which]) ** 2 - np.array([0.04, 1, 4, 1])[which]

    found = roots.find_roots(xs, curves(np.arange(4)[:, None], xs), curves)
    assert (found.curve.tolist(), found.number.tolist()) == ([0, 0, 2], [0, 1, 0])
    np.testing.assert_allclose(found.x, [6, 6.4, 9], atol=1e-5)
