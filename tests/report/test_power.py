"""Figures under a link budget."""

import numpy as np
import pytest
import xarray as xr

import dpmimo_sim
from dpmimo_sim._results.queries import noise_dbm
from tests.helpers import small_scenario
from tests.report.cases import swept, with_budget
from tests.report.looking import colour_at

POWER = "TX power [dBm]"


def test_the_noise_power_of_a_point():
    sweep = xr.Dataset({"noise_dbm": (("point", "replicate"), [[-94, -94], [np.nan] * 2, [0, 0]])})
    assert [noise_dbm(sweep.isel(point=n)) for n in range(3)] == [-94, None, 0]
    assert noise_dbm(xr.Dataset({"noise_dbm": -101.5})) == -101.5
    assert noise_dbm(xr.Dataset()) is None
    with pytest.raises(ValueError, match="differs"):
        noise_dbm(sweep)


def test_every_figure_speaks_in_tx_power():
    plain = dpmimo_sim.run(small_scenario(switching={"policies": ["greedy"]}))
    results = with_budget(plain, -100.97)
    for name in ("mi_vs_snr", "regret"):
        panel = results.figure(name).axes[0]
        assert panel.get_xlabel() == POWER and list(panel.lines[0].get_xdata()) == [0, 10, 20]
    for name in ("mi_along_route", "decisions", "received_snr"):
        assert results.figure(name, snr_db=120).axes[0].get_title().endswith(" 20 dBm")
    crossings, before = (run.figure("crossings").axes[0] for run in (results, plain))
    np.testing.assert_allclose(crossings.lines[0].get_ydata(), before.lines[0].get_ydata())
    cells, before = (run.figure("verdict_map").axes[0] for run in (results, plain))
    assert colour_at(cells, 2, 20) == colour_at(before, 2, 20) is not None
    assert crossings.get_ylabel() == cells.get_ylabel() == POWER

    vp, _, dp = results.figure("received_snr", snr_db=120).axes[0].lines
    np.testing.assert_allclose(vp.get_ydata(), 20.97 - np.arange(5))
    np.testing.assert_allclose(dp.get_ydata(), 17.97 - np.arange(5))
    with pytest.raises(dpmimo_sim.InputError, match="nothing to show"):
        plain.figure("received_snr")


def test_points_with_different_noise_meet_at_the_same_tx_power():
    plain, results = swept(), with_budget(swept(), [-100.97, -94])
    cells, before = (run.figure("winner_map").axes[0] for run in (results, plain))
    places = [(power, xpd_db) for power in (0, 10, 20) for xpd_db in (3, 20)]
    assert [colour_at(cells, *at) for at in places] == [colour_at(before, *at) for at in places]
    assert cells.get_xlabel() == POWER
    gains = results.figure("sweep_policies", point=1, snr_db=104).axes[0]
    expected = plain.dataset.gain_bits.sel(snr_db=10, policy="oracle")
    np.testing.assert_array_equal(gains.lines[0].get_ydata(), expected)
    assert "at 10 dBm" in gains.get_ylabel().replace("\n", " ")


def test_a_point_without_a_budget_keeps_its_snr():
    results = with_budget(swept(), [-94, np.nan])
    labels = [results.figure("regret", point=n).axes[0].get_xlabel() for n in range(2)]
    assert labels == [POWER, "SNR [dB]"]
    assert results.figure("winner_map").axes[0].get_xlabel() == "SNR [dB]"
