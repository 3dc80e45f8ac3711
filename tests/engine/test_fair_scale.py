"""`total`, losses and link budgets, and the caution where the default normalization misleads."""

import re
from typing import ClassVar

import attrs
import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import dpmimo_sim
from tests.helpers import PORTS, SHARED, analyse, gaussian, needs_shared, route_samples

SAMPLES = route_samples([10, 10], subcarriers=128, xpd_db=15)
QUICK = {"evaluators": "exact", "decomposition": "none"}
BUDGET = {"tx_power_dbm": [10, "1 W"], "noise_figure_db": 7, "bandwidth_hz": "20 MHz"}
NOISE_DBM = -173.975 + 73.010 + 7


def turned(samples, degrees):
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return np.kron([[cos, sin], [-sin, cos]], np.eye(4)) @ samples


def ricean(**model):
    return {"channel": {"kind": "ricean", "samples": 512, "k_factor": 10, **model}, **QUICK}


@settings(max_examples=10)
@given(degrees=st.floats(-180, 180), seed=st.integers(0, 99))
def test_turning_a_dp_receiver_leaves_its_mi_unchanged_under_total(degrees, seed):
    samples = route_samples([0.5, 8], seed=seed, hh_gain_db=-4)
    upright, found = (
        analyse(h, normalization="total", **QUICK).dataset.mi_bits.sel(setup="DP-CL")
        for h in (samples, turned(samples, degrees))
    )
    xr.testing.assert_allclose(found, upright, rtol=1e-9)


def test_total_is_the_sum_of_the_powers_over_the_sum_of_the_weights():
    samples = np.tile([[1, 0.5], [1j, 2]], (4, 1, 1, 1))
    ports = {"tx": ["1V", "1H"], "rx": ["1V", "1H"]}
    mi = analyse(samples, **ports, snr_db=0, normalization="total", **QUICK).dataset.mi_bits
    np.testing.assert_allclose(2 ** mi.values.ravel() - 1, np.array([1, 4]) / (6.25 / 2))


def test_unplugged_ports_lose_under_total_and_the_default_says_so():
    floor = 10 ** (-25 / 20) * gaussian(np.random.default_rng(0), *SAMPLES.shape)
    samples = SAMPLES * np.outer(*[np.repeat([1, 0], 4)] * 2) + floor
    caution = analyse(samples, **QUICK).summary().splitlines()[1]
    assert re.search(
        r"HP is 2[45]\.\d dB weaker than VP.*VP beats HP.*normalization: total", caution
    )
    assert "use VP" in analyse(samples, normalization="total", **QUICK).summary().splitlines()[1]
    assert "Caution" not in analyse(samples, normalization="per-setup", **QUICK).summary()


def test_a_gain_that_all_setups_share_is_named_too():
    assert re.search(
        r"lifts \S+ by (2\.9|3\.0) dB", analyse(turned(SAMPLES, 45), **QUICK).summary()
    )


@pytest.mark.parametrize("samples", [16, 64, 2048])
@pytest.mark.parametrize("k_factor", [0, 3, 30])
def test_equal_antennas_draw_no_caution(samples, k_factor):
    for seed in range(3):
        scenario = ricean(samples=samples, k_factor=k_factor, tx_correlation=0.7) | {"seed": seed}
        assert "Caution" not in dpmimo_sim.run(scenario).summary()


def test_the_shared_scale_is_what_total_gives():
    scenario = ricean(hh_gain_db=[-6, -1, 2], samples=128) | {"snr_db": [3, 17]}
    scenario["setups"] = {"V": "single-polarized", "H": {"tx": PORTS[4:], "rx": PORTS[4:]}}
    total = dpmimo_sim.run(scenario | {"normalization": "total"}).dataset.mi_bits
    found = dpmimo_sim.run(scenario).dataset.shared_scale_bits
    np.testing.assert_allclose(found, total.mean("region").squeeze(), atol=0.1)


@needs_shared
def test_the_street_canyon_is_won_by_vp_on_a_shared_scale():
    samples = np.load(SHARED / "channels" / "raytraced" / "street_canyon.npy")
    keys = {"snapshots_per_region": 16, "snr_db": "-5:18", **QUICK}
    assert "weaker than VP" in analyse(samples, **keys).summary().splitlines()[1]
    answer = analyse(samples, normalization="total", **keys).summary().splitlines()[1]
    assert answer.startswith("From -5 to 18 dB SNR, use VP")


@attrs.frozen
class Theirs(dpmimo_sim.AntennaSetup):
    kind: ClassVar[str] = "theirs"

    def select(self, tx, rx):
        return dpmimo_sim.Setup(["1V", "1H"], rx[:2])


@attrs.frozen
class TheirOwnLoss(Theirs):
    kind: ClassVar[str] = "own-loss"
    loss_db: str = "none"


@pytest.mark.parametrize("kind", ["co-located", "theirs"])
def test_a_loss_lowers_the_snr_of_any_kind_of_setup(kind, tmp_path):
    setups = {"A": kind, "B": {"kind": kind, "loss_db": "1.5 dB"}}
    scenario = ricean() | {"setups": setups, "snr_db": [8.5, 10]}
    results = dpmimo_sim.run(scenario, plugins=[Theirs], out=tmp_path / "out", report=False)
    mi = results.dataset.mi_bits.squeeze()
    assert mi.sel(setup="B", snr_db=10) == pytest.approx(mi.sel(setup="A", snr_db=8.5).item())
    again = dpmimo_sim.run(tmp_path / "out" / "scenario.yaml", plugins=[Theirs])
    xr.testing.assert_equal(again.dataset, results.dataset)


def test_a_loss_can_be_swept_and_a_plugins_own_key_stays_its_own():
    setups = {"SP": "single-polarized", "DP": "co-located"}
    scenario = ricean() | {"setups": setups, "sweep": {"setups.DP.loss_db": [0, 1]}}
    best = dpmimo_sim.run(scenario).table("route_crossings").query("sp_setup == ''")
    assert best["setups.DP.loss_db"].tolist() == [0, 1] and np.diff(best.snr_db) > 1.5
    dpmimo_sim.run(ricean() | {"setups": [TheirOwnLoss("cables")]})
    with pytest.raises(dpmimo_sim.InputError, match=r"setups\.DP\.loss_db: .* at least 0"):
        dpmimo_sim.run(scenario, overrides={"setups.DP.loss_db": -1})


@pytest.mark.parametrize("gain_db", [-110, -43, 60])
def test_the_search_for_crossings_follows_the_gain(gain_db):
    def run(gain_db):
        keys = {"normalization": "none", "snr_db": np.arange(-10, 21, 5) - gain_db}
        keys["switching"] = {"policies": [{"kind": "crossing", "streams": "precoded"}]}
        return dpmimo_sim.run(ricean(gain_db=gain_db, k_factor=[0, 10, 30]) | keys).dataset

    found, expected = run(gain_db), run(0)
    for name in ("crossing_db", "route_crossing_db"):
        np.testing.assert_allclose(found[name] + gain_db, expected[name], atol=0.02)
    np.testing.assert_array_equal(found.outcome, expected.outcome)
    np.testing.assert_allclose(found.policy_mi_bits, expected.policy_mi_bits)


def test_a_link_budget_is_tx_power_over_thermal_noise(tmp_path):
    channel = {"gain_db": [-100, -115], "k_factor": 10}
    out = tmp_path / "out"
    results = dpmimo_sim.run(ricean(**channel) | {"link_budget": BUDGET}, out=out, report=False)
    table = results.table("mi")
    assert table.tx_power_dbm.unique().tolist() == [10, 30]
    np.testing.assert_allclose(table.snr_db, table.tx_power_dbm - NOISE_DBM, atol=1e-3)
    plain = {"normalization": "none", "snr_db": table.snr_db.unique()}
    expected = dpmimo_sim.run(ricean(**channel) | plain).table("mi")
    np.testing.assert_array_equal(table.mi_bits, expected.mi_bits)
    gain_db = results.dataset.channel_gain_db.sel(setup="VP")
    np.testing.assert_allclose(gain_db, channel["gain_db"], atol=0.1)
    crossing = results.table("route_crossings").tx_power_dbm[0]
    assert f"Above {crossing:.1f} dBm, use DP-CL" in results.summary() and not results.warnings
    xr.testing.assert_equal(dpmimo_sim.run(out / "scenario.yaml").dataset, results.dataset)


@pytest.mark.parametrize("key", [{"snr_db": 10}, {"normalization": "total"}])
def test_a_link_budget_stands_in_place_of_snr_and_normalization(key):
    with pytest.raises(dpmimo_sim.InputError, match="`link_budget` already sets this"):
        dpmimo_sim.run(ricean() | {"link_budget": BUDGET} | key)


def test_a_link_budget_on_a_channel_without_path_loss_is_warned_of():
    assert "holds no path loss" in dpmimo_sim.run(ricean() | {"link_budget": BUDGET}).warnings[0]


@pytest.mark.parametrize(
    ("path_loss", "expected_db"),
    [
        ({"exponent": 2}, 20 * np.log10(4 * np.pi * 500 * 2.53e9 / 299792458)),
        ({"exponent": 3.76, "intercept_db": 128.1, "reference_m": 100}, 128.1 + 37.6 * np.log10(5)),
    ],
    ids=["Friis", "given"],
)
def test_the_path_loss_of_a_drive(path_loss, expected_db):
    channel = {"kind": "geometric", "length_m": 0.7, "subcarriers": 1, "k_factor": "inf"}
    channel |= {"tx_position_m": [0, 500, 1.9], "path_loss": path_loss}
    data = dpmimo_sim.run({"channel": channel, "link_budget": BUDGET, **QUICK}).dataset
    assert data.channel_gain_db.sel(setup="VP").item() == pytest.approx(-expected_db, abs=1e-3)
