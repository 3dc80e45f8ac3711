"""Files from other people's tools. Each reader also has tests on files that the tests make."""

import h5py
import pandas as pd
import pytest
import yaml

import dpmimo_sim
from tests.files.forms import AXES
from tests.helpers import SHARED, needs_shared

pytestmark = needs_shared
CHANNELS = SHARED / "channels"
TOLERANCES = {"mi": ("mi_bits", 1e-5), "k_factors": ("k", 1e-4), "crossings": ("snr_db", 0.01)}


def assert_matches_reference(results, name, last_region=99):
    for table, (column, tolerance) in TOLERANCES.items():
        expected = pd.read_csv(SHARED / "reference" / name / f"{table}.csv").query(
            f"region <= {last_region}"
        )
        keys = [key for key in expected if key != column]
        both = expected.merge(
            results.table(table).astype(expected.dtypes[keys]), on=keys, how="left"
        )
        assert len(both) == len(expected) > 0
        assert (both[f"{column}_x"] - both[f"{column}_y"]).abs().max(skipna=False) < tolerance


@pytest.mark.parametrize("name", ["cdl_c", "cdl_d", "tgn_d", "uma"])
def test_the_reference_tables(name):
    results = dpmimo_sim.run(SHARED / "reference" / name / "scenario.yaml")
    assert_matches_reference(results, name)
    assert not any("port" in warning for warning in results.warnings)


def test_the_path_file_matches_region_0():
    overrides = {
        "channel.path": CHANNELS / "quadriga/tgn_d_paths.h5",
        "channel.n_subcarriers": 128,
        "channel.subcarrier_spacing_hz": "156.25 kHz",
    }
    assert_matches_reference(
        dpmimo_sim.run(SHARED / "reference/tgn_d/scenario.yaml", overrides=overrides), "tgn_d", 0
    )


def test_interleaved_ports_declared_as_blocks_draw_the_warning():
    blocks = {"antennas": 4, "polarizations": ["V", "H"], "order": "blocks"}
    results = dpmimo_sim.run(
        SHARED / "reference/tgn_d/scenario.yaml",
        overrides={"channel.tx": blocks, "channel.rx": blocks},
    )
    assert any(
        "TX ports interleaved and RX ports interleaved" in warning for warning in results.warnings
    )


def measured(name, axes, n_tx, n_rx, **keys):
    tx, rx = ({"antennas": n, "polarizations": ["V"]} for n in (n_tx, n_rx))
    channel = {
        "kind": "recording",
        "path": CHANNELS / "measured" / name,
        "axes": axes.split(),
        "tx": tx,
        "rx": rx,
    }
    return dpmimo_sim.run({"channel": channel | keys})


def test_measured_files_run():
    kth = measured("kth_4x4.mat", "rx tx time", 4, 4, snapshots_per_region=500)
    cells = measured("csikit_cells.mat", "time tx rx frequency", 2, 3, variable="csi_scaled")
    raw, aligned = (
        measured(f"intel5300_{n}.npy", "time frequency rx tx", 2, 3, snapshots_per_region=60)
        for n in ("raw", "aligned")
    )
    for results in (kth, cells, raw, aligned):
        assert results.dataset.mi_bits.notnull().all()
    assert any("last 273 snapshots" in warning for warning in kth.warnings)


def test_ragged_cells_are_refused():
    with pytest.raises(dpmimo_sim.InputError, match=r"cell \{\d+\} .* has shape"):
        measured("csikit_ragged.mat", "time tx rx frequency", 2, 3, variable="csi_scaled")


@pytest.mark.parametrize(
    ("name", "variable"),
    [
        ("valid_range.nc", {"real": "re", "imag": "im"}),
        ("attribute_named_mode.nc", {"real": "re", "imag": "im"}),
        ("zstd.nc", {"real": "re", "imag": "im"}),
        ("virtual_in_same_file.h5", "H"),
        ("latin1_name.h5", None),
    ],
)
def test_healthy_files_of_one_channel_give_its_mi(name, variable):
    folder, ports = SHARED / "failing/files", ["1V", "2V", "1H", "2H"]
    with h5py.File(folder / "latin1_name.h5") as file:
        samples = file["H"][()]
    if name == "valid_range.nc":
        with h5py.File(folder / name) as file:
            samples[(file["re"][()] == -999) | (file["im"][()] == -999)] = float("nan")
    keys = {"axes": AXES, "tx": ports, "rx": ports, "snapshots_per_region": 16}
    channel = {"kind": "recording", "path": folder / name, "variable": variable, **keys}
    found = dpmimo_sim.run({"channel": channel, "snr_db": [10]}).dataset.mi_bits
    expected = dpmimo_sim.analyse(samples, snr_db=[10], **keys).dataset.mi_bits
    assert abs(found - expected).max(skipna=False) < 1e-5


@pytest.mark.parametrize(
    ("name", "line"),
    [
        ("testcomplex_4.2c_SOL2", "testcomplex (1, 9) complex128"),
        ("testcomplex_6.1_SOL2", "testcomplex (1, 9) complex128"),
        ("testcomplex_7.4_GLNX86", "testcomplex (1, 9) complex128"),
        ("teststruct_7.4_GLNX86", "teststruct.complexfield (1, 3) complex128"),
        ("testhdf5_7.4_GLNX86", "testdouble (1, 9) float64"),
        ("mat73_testfile1", "data.complex2_ (1, 1) complex"),
        ("mat73_testfile1", "data.arr_two_three (3, 2) float64"),
    ],
)
def test_inspect_lists_matlabs_own_files(dpmimo, name, line):
    output = dpmimo("inspect", CHANNELS / "mat-format" / f"{name}.mat").stdout
    assert line in " ".join(output.split())
    yaml.safe_load(output)
