"""What the tables and the summary say."""

import os
import re
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import dpmimo_sim
from dpmimo_sim._domain.crossings import Outcome
from dpmimo_sim._summary.crossings import crossing_table
from tests.helpers import PORTS, route_samples, small_scenario, write_scenario

UP, DOWN, ALWAYS, NEVER, *_ = Outcome


def test_a_window_in_which_dp_wins_is_not_called_never():
    results = dpmimo_sim.run({"channel": {"kind": "ricean", "k_factor": 5.5, "xpd_db": 15}})
    rows = results.table("crossings").query(
        "sp_setup == 'VP' and streams == 'precoded' and evaluator == 'exact'"
    )
    assert list(rows["outcome"]) == ["dp-above", "sp-above"]
    window = "only {:.2f} to {:.2f}".format(*rows["snr_db"])
    assert re.search(f"VP vs DP-CL +precoded +{window}", results.summary(details=True))


@pytest.mark.parametrize(
    ("regions", "cell"),
    [
        ([[NEVER], [NEVER]], "never"),
        ([[ALWAYS], [ALWAYS]], "always"),
        ([[ALWAYS], [NEVER]], "mixed"),
        ([[DOWN], [DOWN]], "only below 2.00"),
        ([[UP, DOWN], [NEVER]], "only 1.00 to 5.00 (1/2)"),
        ([[UP, DOWN], [DOWN]], "mixed"),
        ([[DOWN, UP, DOWN], []], "mixed"),
        ([[], []], "-"),
    ],
)
def test_each_way_not_to_win_for_good_has_its_words(regions, cell):
    dataset = dpmimo_sim.load_results(Path(__file__).with_name("format_1")).dataset
    point = dataset.isel(point=0, replicate=0, region=[0, 1], crossing=[0, 0, 0])
    point = point.assign_coords(crossing=[0, 1, 2]).transpose(..., "region", "crossing").copy()
    point["outcome"][:] = [[*row, 0, 0, 0][:3] for row in regions]
    point["crossing_db"][:] = [[1, 5, 9], [3, 7, 11]]
    assert crossing_table(point).rows[0][2] == cell


def test_a_tie_is_no_win():
    setups = {"A": "co-located", "B": "co-located"}
    summary = dpmimo_sim.run(small_scenario(setups=setups)).summary()
    assert "From 0 to 20 dB SNR, A and B tie" in summary and "use " not in summary.split("\n\n")[0]
    summary = dpmimo_sim.run(small_scenario(snr_db=-60)).summary()
    assert "and DP-CL tie" in summary and "0.00 bit" not in summary


def test_slanted_pairs_are_text_in_a_spreadsheet_and_plain_elsewhere(tmp_path):
    ports = ["1+45", "1-45"]
    setups = {"X": {"tx": ports, "rx": ports}}
    channel = {"kind": "ricean", "samples": 32, "tx": ports, "rx": ports}
    scenario = small_scenario(channel=channel, setups=setups)
    dpmimo_sim.run(scenario, out=tmp_path / "out", report=False)
    results = dpmimo_sim.load_results(tmp_path / "out")
    pairs = {"+45+45", "+45-45", "-45+45", "-45-45"}
    assert set(results.table("k_factors")["polarization"]) == pairs
    assert set(results.dataset["polarization"].values) == pairs
    written = pd.read_csv(tmp_path / "out" / "k_factors.csv")["polarization"]
    assert set(written) == {f"'{pair}" for pair in pairs}


@pytest.mark.skipif(sys.platform != "linux", reason="other systems have no such names")
def test_names_that_are_not_utf_8_show_as_escapes(dpmimo):
    folder = Path(os.fsdecode(b"caf\xe9"))
    folder.mkdir()
    for name, target in (("a", b"\xe4.npy"), ("b", b"\xf6.npy")):
        np.save(folder / os.fsdecode(target), route_samples([3]))
        (folder / f"{name}.npy").symlink_to(os.fsdecode(target))
    channel = {"kind": "recording", "axes": ["time", "frequency", "rx", "tx"]}
    scenario = small_scenario(
        channel=channel | {"tx": PORTS, "rx": PORTS},
        evaluators="exact",
        sweep={"channel.path": ["a.npy", "b.npy"]},
    )
    file = write_scenario(folder / os.fsdecode(b"m\xfc.yaml"), scenario)
    (folder / "empty.py").touch()
    printed = dpmimo("run", file, "--set", "plugins=[empty.py]")
    assert printed.stdout.startswith(r"m\xfc: ") and printed.stderr.count("empty.py") == 1
    out = Path("results", file.stem)
    assert r"caf\xe9/\xe4.npy" in (out / "report.html").read_text("utf-8")
    assert set(dpmimo_sim.load_results(out).table("mi")["channel.path"]) == {
        r"\xe4.npy",
        r"\xf6.npy",
    }
    assert dpmimo_sim.run(out / "scenario.yaml").table("mi").mi_bits.notnull().all()
