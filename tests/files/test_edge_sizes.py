"""Recordings at both ends of the scale: one pair of antennas, and too many to hold."""

import numpy as np
import pytest

import dpmimo_sim
from dpmimo_sim import InputError
from dpmimo_sim._domain import limits
from dpmimo_sim._files.recording.layout import Layout
from tests.helpers import gaussian, generator_of, whole_region

AXES = ["time", "frequency", "rx", "tx"]
PAIR = ["1V", "1H"]


def recording(folder, h):
    np.save(folder / "h.npy", h)
    rx, tx = (
        {"antennas": n // 2, "polarizations": ["V", "H"], "order": "blocks"} for n in h.shape[2:]
    )
    return {"kind": "recording", "path": str(folder / "h.npy"), "axes": AXES, "tx": tx, "rx": rx}


def forbid_reading(monkeypatch):
    monkeypatch.setattr(Layout, "read", lambda *_: pytest.fail("the file was read"))


@pytest.mark.parametrize("antennas", [1, 3])
def test_pairs_need_no_axis_for_an_end_with_one_antenna(tmp_path, antennas):
    h = gaussian(np.random.default_rng(0), 5, 4, 2, antennas, 2)
    pairs = {
        a + b: h[:, :, r, :, t].squeeze() for t, a in enumerate("VH") for r, b in enumerate("VH")
    }
    np.savez(tmp_path / "h.npz", **pairs)
    channel = generator_of(
        kind="recording",
        path=str(tmp_path / "h.npz"),
        variable={name: name for name in pairs},
        axes=AXES[: 2 + (antennas > 1)],
        tx=PAIR,
        rx={"antennas": antennas, "polarizations": ["V", "H"], "order": "blocks"},
    )
    np.testing.assert_array_equal(whole_region(channel).samples, h.reshape(5, 4, -1, 2))


def test_analyse_takes_every_option_of_a_recording():
    h = gaussian(np.random.default_rng(1), 16, 4, 2, 2)
    options = {"simulated": True, "convention": "3gpp", "subcarrier_numbers": [0, 1, 3, 4]}
    results = dpmimo_sim.analyse(h, axes=AXES, tx=PAIR, rx=PAIR, evaluators="jensen", **options)
    assert results.dataset.attrs["simulated"] and "convention: 3gpp" in results.dataset.scenario


def test_auto_regions_that_are_too_large_are_refused_unread(tmp_path, monkeypatch):
    channel = recording(tmp_path, gaussian(np.random.default_rng(2), 8, 64, 2, 2))
    monkeypatch.setattr(limits, "REGION_SAMPLES", 100)
    forbid_reading(monkeypatch)
    with pytest.raises(InputError, match="past the limit of 100 samples"):
        dpmimo_sim.run({"channel": channel | {"snapshots_per_region": "auto"}})


def test_select_is_not_refused_for_default_setups(tmp_path, monkeypatch):
    h = gaussian(np.random.default_rng(3), 64, 2, 2, 12)
    h[..., 7] *= 3
    monkeypatch.setattr(limits, "SETUP_PORTS", 4)
    scenario = {"channel": recording(tmp_path, h)}
    assert list(map(str, dpmimo_sim.select(scenario, chains="1x2", snr_db=0).best.tx)) == ["2H"]
    with pytest.raises(InputError, match="6 ports; the limit is 4"):
        dpmimo_sim.run(scenario)


def test_select_refuses_too_many_ports_unread(tmp_path, monkeypatch):
    scenario = {"channel": recording(tmp_path, np.ones((2, 2, 4, 4096), np.complex64))}
    forbid_reading(monkeypatch)
    with pytest.raises(InputError, match="with 4 RX ports the limit is 2048 TX ports"):
        dpmimo_sim.select(scenario, chains="2x2", snr_db=0)


@pytest.mark.parametrize("select", [False, True])
def test_a_noise_level_that_leaves_nothing_is_named(tmp_path, select):
    channel = recording(tmp_path, gaussian(np.random.default_rng(4), 16, 16, 4, 4))
    scenario = {"channel": channel, "transforms": [{"kind": "denoise", "noise_db": 30}]}
    with pytest.raises(InputError, match="`noise_db` is above the power of the samples"):
        dpmimo_sim.select(scenario, chains="2x2", snr_db=0) if select else dpmimo_sim.run(scenario)
