import h5py
import numpy as np
import pandas as pd
import pytest
import scipy.io

import dpmimo_sim
from dpmimo_sim import PortSelection
from dpmimo_sim._files.formats import numpy_files
from dpmimo_sim._files.formats.detect import open_file
from tests.files.forms import FORMS, channel_of, saved
from tests.helpers import gaussian, generator_of, route_samples, whole_region, write_scenario

SAMPLES = route_samples()
TABLES = ("mi", "k_factors", "crossings")


def tables_of(folder, keys):
    scenario = {
        "channel": channel_of(keys),
        "snr_db": [0, 10],
        "decomposition": "moment",
        "normalization": "none",
    }
    results = dpmimo_sim.run(write_scenario(folder / "s.yaml", scenario))
    return {name: results.table(name) for name in TABLES}


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clean")
    return tables_of(folder, saved(folder, SAMPLES))


@pytest.mark.parametrize("name", FORMS)
def test_every_form_gives_identical_tables(name, tmp_path, expected):
    found = tables_of(tmp_path, FORMS[name](tmp_path, SAMPLES))
    # Only an FFT and back changes the last bits.
    tolerance = {"rtol": 1e-7} if name == "impulse_responses" else {"check_exact": True}
    for table in TABLES:
        pd.testing.assert_frame_equal(found[table], expected[table], **tolerance)


@pytest.mark.parametrize("name", FORMS)
def test_every_form_gives_any_selection_of_ports(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(numpy_files, "_WINDOW_BYTES", 20_000)
    generator = generator_of(**channel_of(FORMS[name](tmp_path, SAMPLES)))
    ports, rng = PortSelection((0, 1, 5), (2, 4, 7)), np.random.default_rng(0)
    found = generator.open(rng).read(1, rng, ports).samples
    np.testing.assert_array_equal(found, ports.take(whole_region(generator, 1).samples))


def test_matlab_4_holds_matrices_of_two_axes(tmp_path):
    scipy.io.savemat(tmp_path / "h.mat", {"H": SAMPLES[:, 0, :, 0]}, format="4")
    keys = {"path": tmp_path / "h.mat", "axes": ["time", "rx", "tx"], "tx": ["1V"]}
    np.testing.assert_array_equal(
        whole_region(generator_of(**channel_of(keys)), 1).samples, SAMPLES[4:8, :1, :, :1]
    )


def test_a_quadriga_path_file_is_summed_at_the_given_frequencies(tmp_path):
    rng = np.random.default_rng(0)
    coefficients, delays = gaussian(rng, 12, 5, 3, 2), rng.uniform(0, 1e-6, (12, 5, 3, 2))
    with h5py.File(tmp_path / "q.h5", "w") as file:
        file["ChannelDims"], file["channel_1/rx_position"] = (
            [1, 1, 1, 1],
            np.outer(np.arange(12), [3, 4, 0]),
        )
        for number, (coefficient, delay) in enumerate(zip(coefficients, delays, strict=True)):
            for name, values in {
                "coeff_re": coefficient.real,
                "coeff_im": coefficient.imag,
                "delay": delay,
            }.items():
                file[f"channel_1/Snap_{number}/{name}"] = values
    keys = {
        "n_subcarriers": 6,
        "subcarrier_spacing_hz": "250 kHz",
        "positions": "channel_1/rx_position",
    }
    generator = generator_of(
        **channel_of(
            {
                "path": tmp_path / "q.h5",
                "axes": None,
                "tx": ["1V", "2V", "3V"],
                "rx": ["1V", "2V"],
                **keys,
            }
        )
    )
    phases = np.exp(-2j * np.pi * 250e3 * np.multiply.outer(np.arange(6), delays))
    np.testing.assert_allclose(
        whole_region(generator, 2).samples, np.einsum("sptr,fsptr->sfrt", coefficients, phases)[8:]
    )
    np.testing.assert_allclose(generator.open(rng).distance_m, [7.5, 27.5, 47.5])


@pytest.mark.parametrize("axis", ["delay", "frequency"])
def test_denoising_removes_the_taps_that_hold_only_noise(tmp_path, axis):
    rng = np.random.default_rng(0)
    taps = np.zeros((16, 64, 8, 8), complex)
    taps[:, [2, 3, 9]] = gaussian(rng, 16, 3, 8, 8)
    noisy = taps + 0.03 * gaussian(rng, *taps.shape)
    saved(tmp_path, noisy if axis == "delay" else np.fft.fft(noisy, axis=1))
    keys = {
        "path": tmp_path / "h.npy",
        "axes": ["time", axis, "rx", "tx"],
        "snapshots_per_region": 16,
    }
    errors = [
        np.mean(
            abs(
                whole_region(generator_of(**channel_of(keys | extra))).samples
                - np.fft.fft(taps, axis=1)
            )
            ** 2
        )
        for extra in ({}, {"denoise_db": "6 dB"})
    ]
    assert errors == pytest.approx([64 * 0.03**2, 3 * 0.03**2], rel=0.1)


@pytest.mark.parametrize("suffix", [".npy", ".h5", ".mat"])
def test_an_exported_channel_gives_the_same_results(tmp_path, suffix):
    channel = {"kind": "geometric", "length_m": 2, "subcarriers": 8, "k_factor": 3}
    scenario = {"channel": channel, "snr_db": [0, 10], "seed": 4, "switching": {"cost": 0.1}}
    reader = dpmimo_sim.export_channel(scenario, tmp_path / f"drive{suffix}")
    direct, read_back = dpmimo_sim.run(scenario), dpmimo_sim.run(reader)
    for name in ("mi", "crossings", "policies"):
        pd.testing.assert_frame_equal(read_back.table(name), direct.table(name), check_exact=True)
    with pytest.raises(dpmimo_sim.InputError, match="exists"):
        dpmimo_sim.export_channel(scenario, tmp_path / f"drive{suffix}")


def test_an_hdf5_file_is_read_afresh_whoever_else_has_it_open(tmp_path):
    keys = FORMS["the_layout_of_the_ilmenau_sounder"](tmp_path, SAMPLES)
    generator = generator_of(**channel_of(keys | {"path": tmp_path / "h.h5"}))
    rng, ports = np.random.default_rng(0), PortSelection((0,), (0,))
    left_open = generator.open(rng)
    left_open.read(0, rng, ports)
    FORMS["the_layout_of_the_ilmenau_sounder"](tmp_path, 2 * SAMPLES)
    with h5py.File(tmp_path / "h.h5"):
        np.testing.assert_array_equal(whole_region(generator).samples, 2 * SAMPLES[:4])


def test_netcdf_integers_may_be_unsigned_or_never_written(tmp_path):
    with scipy.io.netcdf_file(tmp_path / "h.nc", "w") as file:
        file.createDimension("time", 2)
        file.createVariable("plain", "i2", ["time"])[:] = [7, -32767]
        file.createVariable("unsigned", "i2", ["time"])[:] = [7, -2]
        file.variables["unsigned"]._Unsigned = "true"
    entries = open_file(tmp_path / "h.nc").entries
    np.testing.assert_array_equal(entries["plain"].whole(), [7, np.nan])
    np.testing.assert_array_equal(entries["unsigned"].whole(), [7, 65534])
