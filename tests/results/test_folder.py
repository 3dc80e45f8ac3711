import csv
import shutil
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import dpmimo_sim
from tests.helpers import (
    analyse,
    assert_same_numbers,
    route_samples,
    small_scenario,
    write_scenario,
)

COLUMNS = {
    "mi": "region setup evaluator snr_db mi_bits stderr_bits",
    "k_factors": "region setup polarization estimator k",
    "crossings": "region sp_setup dp_setup streams evaluator outcome snr_db",
    "decisions": "region policy snr_db setup",
    "policies": "policy snr_db mi_bits regret_bits switches",
}


def test_the_files_hold_what_the_results_hold(tmp_path):
    results = dpmimo_sim.run(small_scenario(switching={}), out=tmp_path / "out", report=False)
    for name, columns in COLUMNS.items():
        written = pd.read_csv(tmp_path / "out" / f"{name}.csv")
        assert list(written)[: len(columns.split())] == columns.split()
        pd.testing.assert_frame_equal(written, results.table(name), check_dtype=False, rtol=1e-11)
    assert "nan" not in (tmp_path / "out" / "mi.csv").read_text()
    with xr.open_dataset(tmp_path / "out" / "results.nc") as stored:
        xr.testing.assert_identical(stored, results.dataset)
        assert stored.attrs["format_version"] == 1
        assert all(variable.attrs["units"] for variable in stored.values())


@pytest.mark.parametrize(
    "keys",
    [
        {"switching": {"policies": ["crossing"]}, "replicates": 2},
        {"snr_db": {"start": 0, "stop": 1}, "sweep": {"snr_db.stop": [1, 2]}},
        {
            "channel": {"kind": "ricean", "tx": {"polarizations": "V"}},
            "sweep": {"channel.tx.antennas": "1:2"},
        },
        {
            "channel": {
                "kind": "ricean",
                "samples": 64,
                "k_factor": "inf",
                "tx_correlation": 0.3 - 0.1j,
            }
        },
        {
            "sweep": {"precoding": ["optimal", {"kind": "equal-power", "streams": 1}]},
            "setups": {"null": "co-located"},
        },
        {
            "sweep": {"channel.kind": ["ricean", "geometric"]},
            "channel": {"kind": "ricean"},
            "evaluators": "jensen",
        },
        {
            "sweep": {
                "channel.k_factor": ["3 dB", 7],
                "decomposition.rank": [1, 3],
                "channel.rx": [["1V"], ["1V", "2V"]],
            }
        },
    ],
)
def test_the_stored_scenario_repeats_the_run(tmp_path, keys):
    first = dpmimo_sim.run(small_scenario(**keys), out=tmp_path / "out", report=False)
    assert_same_numbers(dpmimo_sim.run(tmp_path / "out" / "scenario.yaml"), first)


def test_an_array_is_saved_with_its_results(tmp_path):
    results = analyse(route_samples())
    for _ in range(2):
        results.save(tmp_path / "first", report=False)
    dpmimo_sim.load_results(tmp_path / "first").save(tmp_path / "second", report=False)
    assert_same_numbers(dpmimo_sim.run(tmp_path / "second" / "scenario.yaml"), results)


def test_an_array_that_changed_since_is_not_saved_as_the_analysed_one(tmp_path):
    samples = route_samples()
    results = analyse(samples)
    samples *= 2
    with pytest.raises(dpmimo_sim.InputError, match="changed since"):
        results.save(tmp_path / "out")


def test_names_are_no_formulas_in_a_spreadsheet(tmp_path):
    names = ["=1+1", "+A1", "-2", "@x", 'a,"b"', "nan", "Ü"]
    dpmimo_sim.run(
        small_scenario(setups=dict.fromkeys(names, "co-located"), snr_db=-5),
        out=tmp_path / "out",
        report=False,
    )
    with (tmp_path / "out" / "mi.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert list(dict.fromkeys(row["setup"] for row in rows)) == [
        "'=1+1",
        "'+A1",
        "'-2",
        "'@x",
        *names[4:],
    ]
    assert rows[0]["snr_db"] == "-5"


def test_nothing_but_results_is_ever_overwritten(dpmimo):
    write_scenario("s.yaml", small_scenario())
    Path("theirs").mkdir()
    Path("theirs/mi.csv").write_text("mine")
    assert "not a result folder" in dpmimo("run", "s.yaml", "--out", "theirs", status=2).stderr
    xr.Dataset({"x": np.ones(1)}).to_netcdf("theirs/results.nc", engine="h5netcdf")
    assert (
        "not written by dpmimo-sim" in dpmimo("run", "s.yaml", "--out", "theirs", status=2).stderr
    )
    assert Path("theirs/mi.csv").read_text() == "mine"
    assert "is a file" in dpmimo("run", "s.yaml", "--out", "s.yaml", status=2).stderr
    assert "working directory" in dpmimo("run", "s.yaml", "--out", ".", status=2).stderr
    dpmimo("run", "s.yaml", "--out", "out", "--no-report")
    assert (
        "overwrite the input" in dpmimo("run", "out/scenario.yaml", "--out", "out", status=2).stderr
    )


def test_results_that_a_kill_left_between_two_renames_come_back(dpmimo):
    dpmimo("run", write_scenario("s.yaml", small_scenario()), "--out", "out", "--no-report")
    Path("out/notes.txt").write_text("text")
    Path(".out.unfinished").mkdir()
    Path("out").rename(".out.unfinished/previous")
    dpmimo("run", "s.yaml", "--out", "out", "--no-report")
    assert Path("out/notes.txt").exists()


FIXTURE = Path(__file__).with_name("format_1")
SECOND_FIXTURE = FIXTURE.with_name("format_1_v0.2.0")


@pytest.mark.parametrize(
    ("fixture", "n_tables", "n_figures"),
    [(FIXTURE, 10, 9), (SECOND_FIXTURE, 13, 12)],
    ids=["0.1.0", "0.2.0"],
)
def test_format_1_opens_whole(dpmimo, fixture, n_tables, n_figures):
    """Never regenerate a fixture: it stands for what users have stored."""
    shutil.copytree(fixture, "stored")
    results = dpmimo_sim.load_results("stored")
    files = sorted(fixture.glob("*.csv"))
    assert len(files) == n_tables
    for file in files:
        expected = pd.read_csv(file)
        pd.testing.assert_frame_equal(
            results.table(file.stem)[list(expected)].replace("", np.nan),
            expected,
            check_dtype=False,
            rtol=1e-11,
        )
    with xr.open_dataset(fixture / "results.nc") as stored:
        xr.testing.assert_equal(results.dataset[list(stored)], stored)
    dpmimo("report", "stored")
    assert len(list(Path("stored/figures").iterdir())) == n_figures


@pytest.mark.parametrize("fixture", [FIXTURE, SECOND_FIXTURE], ids=["0.1.0", "0.2.0"])
def test_a_stored_scenario_still_gives_its_results(dpmimo, fixture):
    shutil.copytree(fixture, "stored")
    stored = dpmimo_sim.load_results(fixture).dataset
    again = dpmimo_sim.run(fixture / "scenario.yaml", out="stored", report=False).dataset
    for name in ("mi_bits", "k", "crossing_db", "policy_mi_bits"):
        xr.testing.assert_allclose(again[name], stored[name], rtol=1e-5)


def test_a_newer_format_is_refused(dpmimo):
    shutil.copytree(FIXTURE, "stored")
    with h5py.File("stored/results.nc", "r+") as file:
        file.attrs["format_version"] = 2
    assert (
        "format version 2, and this dpmimo-sim reads up to 1"
        in dpmimo("report", "stored", status=2).stderr
    )
