import numpy as np
import pytest

from dpmimo_sim._maths import roots

XS = np.linspace(-30, 60, 37)


def solve(curve):
    xs = np.sort(np.concatenate([XS, roots.hidden_dips(XS, curve(XS))]))
    found = roots.brackets(xs, curve(xs))
    for bracket in found:
        while wanted := bracket.wanted():
            bracket.learn(wanted, curve(np.array(wanted)).tolist())
    return [bracket.root for bracket in found], [bracket.rising for bracket in found]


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
