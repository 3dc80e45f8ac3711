import numpy as np
import pytest

import dpmimo_sim
from dpmimo_sim import formulas
from tests.helpers import DP, analyse, gaussian, route_samples

SAMPLES = route_samples([5], snapshots=4, subcarriers=128)
FLAT = SAMPLES.reshape(-1, 8, 8)
H_SP, H_DP = FLAT[:, :2, :4], FLAT[:, [0, 4]][..., [0, 1, 4, 5]]
SETUPS = {
    "SP": {"tx": ["1V", "2V", "3V", "4V"], "rx": ["1V", "2V"]},
    "DP": {"tx": DP.split(), "rx": ["1V", "1H"]},
}


@pytest.fixture(scope="module")
def run():
    return analyse(SAMPLES, setups=SETUPS, normalization="none", decomposition="moment").dataset


def test_k_is_greensteins():
    powers = abs(H_SP) ** 2
    steady = np.sqrt(powers.mean(axis=0) ** 2 - powers.var(axis=0))
    np.testing.assert_allclose(formulas.k_factor(H_SP), steady / (powers.mean(axis=0) - steady))
    assert formulas.k_factor(np.ones((5, 1, 2)) * [1j, 0]).tolist() == [
        [np.inf, pytest.approx(np.nan, nan_ok=True)]
    ]


def test_the_mi_is_the_literal_one_and_not_normalized():
    h = 3 * gaussian(np.random.default_rng(0), 50, 2, 3)
    gram = h @ h.conj().swapaxes(1, 2)
    expected = np.linalg.slogdet(np.eye(2) + 10 / 3 * gram)[1].mean() / np.log(2)
    found = formulas.mutual_information(h, 10, precoding="isotropic")
    assert isinstance(found, float) and found == pytest.approx(expected)
    assert formulas.mutual_information(h, [[0, 5, 10]]).shape == (1, 3)


@pytest.mark.parametrize("evaluator", ["exact", "second-order", "jensen", "lower-bound"])
def test_they_give_what_a_run_gives(run, evaluator):
    run = run.sel(evaluator=evaluator).isel(region=0)
    for name, h, rank in (("SP", H_SP, 1), ("DP", H_DP, 2)):
        found = formulas.mutual_information(h, run.snr_db, evaluator, rank)
        np.testing.assert_allclose(found, run.mi_bits.sel(setup=name), atol=1e-9)
    for streams in ("1v2", "precoded"):
        expected = run.crossing_db.sel(streams=streams).values.flat[0]
        found = formulas.crossing(H_SP, H_DP, evaluator, streams=streams)
        assert found == pytest.approx(expected, abs=1e-5)


def test_the_rank_alone_says_how_many_parts_are_kept():
    for rank in (1, 2):
        assert np.linalg.matrix_rank(formulas.decompose(H_DP, rank).dominant, 1e-9) == rank
    parts = formulas.decompose(H_DP, estimator="likelihood", **SETUPS["DP"])
    assert (parts.dominant / parts.diffuse)[0, 0].real == pytest.approx(5, rel=0.15)


@pytest.mark.parametrize("gain_db", [0, -110, 70])
def test_a_line_of_sight_crosses_at_3_at_any_gain(gain_db):
    scale = 10 ** (gain_db / 20)
    sp, dp = scale * np.ones((1, 4, 4)), scale * np.kron(np.eye(2), np.ones((2, 2)))[None]
    assert formulas.crossing(sp, dp) == pytest.approx(10 * np.log10(3) - gain_db, abs=1e-5)
    assert (formulas.crossing(sp, sp), formulas.crossing(sp, 2 * sp)) == (np.inf, -np.inf)
    with pytest.warns(dpmimo_sim.DpmimoWarning, match="SP above"):
        formulas.crossing(dp, sp)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: formulas.k_factor(SAMPLES), r"\[sample, rx, tx\]"),
        (lambda: formulas.k_factor(FLAT.T), "the samples come first"),
        (lambda: formulas.decompose(H_SP * np.nan), "NaN"),
        (lambda: formulas.decompose(H_SP, 0), "out of range"),
        (lambda: formulas.mutual_information(H_SP, "high"), "snr_db"),
        (lambda: formulas.mutual_information(H_SP, 0, "jenson"), 'did you mean "jensen"'),
        (lambda: formulas.crossing(H_SP, H_DP, streams="2v1"), "1v2"),
    ],
)
def test_bad_input_is_named(call, cause):
    with pytest.raises(dpmimo_sim.InputError, match=cause):
        call()
