"""Held-out scores: no gain where there is none, and the gain where there is one."""

import numpy as np
import pytest

from dpmimo_sim._engine.selection.holdout import _local_scatter
from tests.helpers import PORTS, gaussian
from tests.selection.cases import FOUR, equal_sets, recording, select


def claims_a_gain(found):
    return (
        not found.table()["tied_with_best"].all()
        or found.switching()["clear"].any()
        or any(word in found.summary() for word in (" gains ", " wins ", " adds "))
    )


@pytest.mark.parametrize(
    ("regions", "correlation", "held_out"),
    [(6, 0, "snapshots"), (10, 0.7, "snapshots"), (30, 0.95, "stretches")],
)
def test_equal_sets_show_no_gain(regions, correlation, held_out, tmp_path):
    each = [
        select(recording(tmp_path, equal_sets(seed, regions, correlation), normalization="none"))
        for seed in range(8)
    ]
    assert not any(map(claims_a_gain, each))
    assert {found._ranking.held_out for found in each} == {held_out}
    # Every set has the same true mean, so the mean of all of them is free of the winner's luck.
    tables = [found.table() for found in each]
    fair = np.array([t["mi_bits"].mean() for t in tables])
    own, scored, error = (
        np.array([t[column][0] for t in tables])
        for column in ("all_samples_bits", "mi_bits", "stderr_bits")
    )
    assert abs(np.mean(scored - fair)) < 0.5 * np.mean(own - fair)
    assert 0.4 < np.sqrt(np.mean(((scored - fair) / error) ** 2)) < 1.8


def test_power_that_normalization_removes_is_no_error(tmp_path):
    samples = gaussian(np.random.default_rng(0), 64, 64, 4, 4)
    swings = np.exp(0.25 * np.random.default_rng(1).normal(size=(64, 1, 1, 1)))
    steady, swinging = (
        select(recording(tmp_path, h)).table()["stderr_bits"].mean()
        for h in (samples, samples * swings)
    )
    kept = select(recording(tmp_path, samples * swings, normalization="none")).table()
    assert steady < swinging < kept["stderr_bits"].mean() / 2


def test_the_shortlist_does_not_flatter_the_winner_of_many(tmp_path):
    samples = gaussian(np.random.default_rng(0), 64, 2, 8, 8)
    found = select(recording(tmp_path, samples, PORTS, PORTS, normalization="none"), "2x2", 20)
    h = gaussian(np.random.default_rng(1), 20_000, 2, 2)
    true = np.linalg.slogdet(np.eye(2) + 50 * h @ h.conj().mT)[1].mean() / np.log(2)
    best = found.table().iloc[0]
    assert best["all_samples_bits"] - true > 2 * best["stderr_bits"]
    assert abs(best["mi_bits"] - true) < best["stderr_bits"]
    assert not claims_a_gain(found) and found.summary().startswith(
        "At 20 dB, choosing ports shows no"
    )


@pytest.mark.parametrize(("regions", "noise"), [(1, 0), (3, 0), (12, 0.1)])
def test_a_channel_that_hardly_moves_earns_a_warning(regions, noise, tmp_path):
    samples = equal_sets(0, regions, 0.9995)
    samples += noise * gaussian(np.random.default_rng(1), *samples.shape)
    found = select(recording(tmp_path, samples))
    assert not claims_a_gain(found) and "may be luck" in found.summary()
    assert "too little independent fading" in found.warnings[0]


def test_a_single_sample_has_no_error(tmp_path):
    found = select(recording(tmp_path, equal_sets(0, 1)[:1, :1], snapshots=1))
    table = found.table()
    assert table["stderr_bits"].isna().all() and "Nothing could be held out" in found.summary()
    np.testing.assert_allclose(table["mi_bits"], table["all_samples_bits"])


@pytest.mark.parametrize("correlation", [0, 0.93])
def test_real_gains_are_found(correlation, tmp_path):
    """V is the stronger in the first two thirds of the route, and H in the rest."""
    samples = equal_sets(0, 60, correlation)
    vertical = np.array([1, 1, 0.3, 0.3])
    samples[:640] *= np.outer(vertical, vertical)
    samples[640:] *= np.outer(vertical, vertical)[::-1, ::-1]
    found = select(recording(tmp_path, samples))
    best, pair = found.table().iloc[0], found.switching().iloc[0]
    assert (best["tx"], best["rx"]) == ("1V 2V", "1V 2V") and not found.warnings
    assert best["mi_bits"] == pytest.approx(best["all_samples_bits"], abs=0.02)
    members = [found.setups[name] for name in pair["setups"].split()]
    assert [list(map(str, setup.tx + setup.rx)) for setup in members] == [
        FOUR[:2] * 2,
        FOUR[2:] * 2,
    ]
    route = found._ranking.switching_sets[0].along_route
    true = (route[40:, 1] - route[40:, 0]).sum() / 60
    # A slow drive picks by the stretches around, and so misses the one at the change.
    assert pair["clear"] and (0.75 if correlation else 0.97) < pair["gain_bits"] / true < 1.03
    assert "is the scenario's VP" in found.summary()
    assert "a third set shows no clear further gain" in found.summary()


def test_a_gain_on_a_short_part_of_a_slow_drive_keeps_its_error():
    cells = np.zeros((2, 20))
    cells[:, 5:8] = [0.3, 0.1, 0.4]
    assert _local_scatter(cells) == pytest.approx((0.3**2 + 0.2**2 + 0.3**2 + 0.4**2) / 19 / 2)


def test_replicates_are_held_out_whole():
    channel = {"kind": "ricean", "tx": FOUR, "rx": FOUR, "samples": 64, "k_factor": [30, 30]}
    found = select({"channel": channel, "replicates": 4}, snr_db=25)
    assert found.best.dual_polarized and "so DP wins" in found.summary()
    assert "8 simulated regions in 4 replicates" in found.summary()
    assert "half of the replicates chose" in found.summary()


def test_drives_of_unequal_length_are_replicates(tmp_path):
    scenario = recording(tmp_path, equal_sets(0, 2), precoder_delay=1)
    np.save(second := tmp_path / "second.npy", equal_sets(1, 3))
    scenario["channel"]["drives"] = [scenario["channel"].pop("path"), str(second)]
    found = select(scenario, out=tmp_path / "out")
    assert "5 regions in 2 replicates" in found.summary() and "second.npy" in found.scenario
    assert len(found.warnings) == 1 and "without `precoder_delay`" in found.warnings[0]


def test_flawed_regions_and_dead_ports_do_not_stop_it(tmp_path):
    samples = equal_sets(0, 5)
    samples[16:32], samples[35], samples[..., 2:] = np.nan, np.nan, 0
    for precoding in ("equal-power", "optimal"):
        found = select(recording(tmp_path, samples, precoding=precoding), rx="1V 2V 1H")
        assert found.table()["tx"][0] == "1V 2V" and found.table()["all_samples_bits"].min() == 0
        dead, left_out, shortened = found.warnings
        assert dead.startswith("dead TX port: 1H (no power), 2H")
        assert "NaN or infinity in region 1" in left_out and "snapshot 35 (region 2)" in shortened
