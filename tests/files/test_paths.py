"""Channels stored as paths, against the sum written out."""

from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io

import dpmimo_sim
from dpmimo_sim import InputError, PortSelection
from tests.helpers import gaussian, generator_of, whole_region

RNG = np.random.default_rng(0)
GAINS = gaussian(RNG, 2, 4, 5, 3, 2)
"""[region, time, path, rx, tx]"""
DELAYS = RNG.uniform(0, 1e-6, GAINS.shape)
SIONNA = ["region", "rx", "transmitter", "tx", "path", "time"]
KEYS = {
    "kind": "recording",
    "rx": ["1V", "2V", "3V"],
    "tx": ["1V", "2V"],
    "n_subcarriers": 6,
    "subcarrier_spacing_hz": 250e3,
}


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def summed(gains, delays, first_hz=0):
    delays = np.broadcast_to(delays, gains.shape)
    response = np.zeros((len(gains), 6, 3, 2), complex)
    for time, path, rx, tx in np.ndindex(gains.shape):
        turns = (first_hz + 250e3 * np.arange(6)) * delays[time, path, rx, tx]
        response[time, :, rx, tx] += gains[time, path, rx, tx] * np.exp(-2j * np.pi * turns)
    return response


def as_sionna(values):
    return values.transpose(0, 3, 4, 2, 1)[:, :, None]


def sionna_keys(tau, **keys):
    np.savez("cir.npz", a=as_sionna(GAINS), tau=tau)
    return KEYS | {"path": "cir.npz", "variable": "a", "delays": "tau", "axes": SIONNA} | keys


def second_region(keys):
    return whole_region(generator_of(**keys), 1).samples


@pytest.mark.parametrize(
    ("tau", "meant"),
    [
        (as_sionna(DELAYS), DELAYS[1]),
        (as_sionna(DELAYS)[..., 0], DELAYS[1, :1]),
        (as_sionna(DELAYS)[:, 0, :, 0, :, 0], DELAYS[1, :1, :, :1, :1]),
        (DELAYS[0, 0, :, 0, :1], DELAYS[0, :1, :, :1, :1]),
    ],
    ids=["for every gain", "for each port pair", "for a synthetic array", "a column"],
)
def test_gains_are_summed_with_their_delays(tau, meant):
    generator = generator_of(**sionna_keys(tau, first_subcarrier_hz="-750 kHz"))
    expected = summed(GAINS[1], meant, -750e3)
    np.testing.assert_allclose(whole_region(generator, 1).samples, expected)
    ports = PortSelection((0, 2), (1,))
    np.testing.assert_allclose(
        generator.open(RNG).read(1, RNG, ports).samples, ports.take(expected)
    )


def test_delays_in_another_unit_and_order_of_axes():
    delays = {"variable": "tau", "axes": ["path", "time"], "unit": "ns"}
    keys = sionna_keys(1e9 * DELAYS[0, :, :, 0, 0].T, delays=delays)
    np.testing.assert_allclose(second_region(keys), summed(GAINS[1], DELAYS[0, ..., :1, :1]))


def test_matlabs_path_gains_with_a_list_of_delays():
    scipy.io.savemat("h.mat", {"pathGains": GAINS[0].swapaxes(2, 3)})
    delays = [0, "30 ns", 70e-9, "0.2 us", 1e-6]
    keys = KEYS | {"path": "h.mat", "axes": ["time", "path", "tx", "rx"], "delays": delays}
    meant = np.reshape([0, 30e-9, 70e-9, 2e-7, 1e-6], (5, 1, 1))
    np.testing.assert_allclose(whole_region(generator_of(**keys)).samples, summed(GAINS[0], meant))


def test_files_of_gains_and_of_delays_with_different_numbers_of_paths():
    for number, count in enumerate((5, 3)):
        gains = GAINS[number, :, :count]
        np.save(f"a{number}.npy", np.stack([gains.real, gains.imag]))
        np.save(f"tau{number}.npy", DELAYS[number, 0, :count, 0, 0])
    keys = KEYS | {"path": "a*.npy", "delays": {"path": "tau*.npy"}, "snapshots_per_region": 4}
    keys["axes"] = ["complex", "time", "path", "rx", "tx"]
    expected = summed(GAINS[1, :, :3], DELAYS[1, :1, :3, :1, :1])
    np.testing.assert_allclose(second_region(keys), expected)
    assert "tau1.npy" in [file.name for file in generator_of(**keys).open(RNG).files]


@pytest.mark.parametrize("padding", [-1, np.nan])
def test_a_path_without_gain_may_have_any_delay(padding):
    gains, delays = GAINS.copy(), DELAYS[:, :1, :, :1, :1].copy()
    gains[1, :, 3:], delays[1, :, 3:] = 0, padding
    keys = sionna_keys(0)
    np.savez("cir.npz", a=as_sionna(gains), tau=delays.reshape(2, 1, 5))
    np.testing.assert_allclose(second_region(keys), summed(gains[1, :, :3], delays[1, :, :3]))


@pytest.mark.parametrize(
    ("tau", "keys", "message"),
    [
        (1e9 * DELAYS[0, 0, :, 0, 0], {}, "give the delays' unit"),
        (np.ones((5, 7)), {}, "in no usual way"),
        (np.ones(4), {"delays": {"variable": "tau", "axes": ["path"]}}, "4 in the delays, and 5"),
        (np.ones(5), {"delays": [0, 1e-9]}, "2 delays go with 5 paths"),
        (np.ones(5), {"delays": "a"}, "real numbers"),
        (np.ones(5), {"delays": None}, "need their `delays`"),
        (np.ones(5), {"n_subcarriers": None}, "add `n_subcarriers`"),
        (np.ones(5), {"axes": [*SIONNA[:4], "delay", "time"]}, "`path` axis in place of"),
    ],
)
def test_delays_that_do_not_fit_are_refused(tau, keys, message):
    with pytest.raises(InputError, match=message):
        second_region(sionna_keys(tau, **keys))


def test_delays_that_fit_in_two_ways_are_not_guessed():
    np.savez("cir.npz", a=GAINS[:, :2], tau=DELAYS[:, 0, :, 0, 0])
    keys = {"path": "cir.npz", "variable": "a", "delays": "tau"}
    with pytest.raises(InputError, match="several ways"):
        generator_of(**KEYS, **keys, axes=["region", "time", "path", "rx", "tx"])


@pytest.mark.parametrize(("tau", "warned"), [(DELAYS[0, 0, :, 0, 0], 1), (np.arange(5) * 1e-8, 0)])
def test_paths_declared_as_taps_draw_a_warning(tau, warned):
    axes = [*SIONNA[:4], "delay", "time"]
    keys = sionna_keys(tau, axes=axes, delays=None, subcarrier_spacing_hz=None)
    warnings = generator_of(**keys).open(RNG).warnings
    assert sum("add `delays: tau`" in warning for warning in warnings) == warned


def test_an_axis_named_path_can_still_be_indexed():
    keys = sionna_keys(0, delays=None, n_subcarriers=None, subcarrier_spacing_hz=None)
    np.testing.assert_array_equal(second_region(keys | {"index": {"path": 2}}), GAINS[1, :, 2:3])


def test_inspect_drafts_gains_with_their_delays(dpmimo):
    sionna_keys(DELAYS[:, :1, :, 0, 0])
    assert "call that axis path" in dpmimo("inspect", "cir.npz").stdout
    draft = dpmimo("inspect", "cir.npz", "--axes", ",".join(SIONNA)).stdout
    for key, value in KEYS.items():
        draft = draft.replace(f" {key}: '?'", f" {key}: {value}")
    Path("s.yaml").write_text(draft)
    dpmimo("export", "s.yaml", "h.npy")
    np.testing.assert_allclose(np.load("h.npy")[4:], summed(GAINS[1], DELAYS[1, :1, :, :1, :1]))


def write_quadriga(stored):
    with h5py.File("q.h5", "w") as file:
        file["ChannelDims"] = [1, 1, 1, 1]
        file.create_group("channel_1").attrs["NumSnap"] = np.uint32(4)
        for time in stored:
            gains, delays = GAINS[0, time].swapaxes(1, 2), DELAYS[0, time].swapaxes(1, 2)
            parts = {"coeff_re": gains.real, "coeff_im": gains.imag, "delay": delays}
            for name, values in parts.items():
                file[f"channel_1/Snap_{time}/{name}"] = values
    return KEYS | {"path": "q.h5"}


@pytest.mark.parametrize("pathless", [0, 2, 3])
def test_a_quadriga_snapshot_without_paths_is_zero_and_keeps_its_place(pathless):
    keys = write_quadriga({0, 1, 2, 3} - {pathless})
    expected = summed(GAINS[0], DELAYS[0])
    expected[pathless] = 0
    np.testing.assert_allclose(whole_region(generator_of(**keys)).samples, expected)
    warnings = dpmimo_sim.run({"channel": keys, "snr_db": [10]}).warnings
    assert any(f"no paths in snapshots {pathless} " in warning for warning in warnings)


def test_a_quadriga_channel_without_any_path_says_so():
    with pytest.raises(InputError, match="none of its 4 snapshots has a path"):
        generator_of(**write_quadriga([]))
