"""The command: its folder, the scenario that it writes, its page and its refusals."""

from pathlib import Path

import pandas as pd
import pytest
import yaml

from dpmimo_sim._results.folder.replacement import lock
from tests.helpers import write_scenario
from tests.selection.cases import FOUR

CHANNEL = {"kind": "ricean", "tx": FOUR, "rx": FOUR, "samples": 64, "k_factor": [0, 30, 30]}
BUDGET = {"tx_power_dbm": [0, 10], "bandwidth_hz": "20 MHz"}
SELECT = ("select", "a.yaml", "--chains", "2x2")
QUICK = (*SELECT, "--snr-db", 20, "--out", "out", "--no-report")


def scenario(**keys):
    write_scenario("a.yaml", {"channel": CHANNEL, "evaluators": "exact", "snr_db": [0, 10], **keys})


def contents(folder):
    return {file.name: file.read_bytes() for file in Path(folder).iterdir()}


def test_it_writes_the_table_the_scenario_and_the_page(dpmimo):
    ports = ["<b>V", "2V", "<b>H", "2H"]
    scenario(name="<i>street", channel=CHANNEL | {"tx": ports})
    output = dpmimo(*SELECT, "--snr-db", 20, "--rx", "1V,1H", "--rx", "2V 2H").output
    folder = Path("results/a-selection")
    table = pd.read_csv(folder / "selection.csv")
    assert list(table)[:6] == ["rank", "tx", "rx", "dual_polarized", "mi_bits", "stderr_bits"]
    assert list(table["rank"]) == list(range(1, 25))
    assert output.startswith(f"At 20 dB, use TX {table['tx'][0]}, RX {table['rx'][0]} (DP)")
    page = (folder / "report.html").read_text("utf-8")
    assert "<b>" not in page and "<i>" not in page and "&lt;i&gt;street" in page
    chosen = len(yaml.safe_load((folder / "scenario.yaml").read_text())["setups"])
    assert page.count('<td class="taken"') == 4 * chosen


def test_the_scenario_keeps_the_other_keys_and_runs(dpmimo):
    policies = {"old": {"kind": "fixed", "setup": "VP"}, "greedy": "greedy"}
    sweep = {"switching.cost": [0, 0.1], "switching.policies.old.setup": ["VP", "HP"]}
    scenario(seed=5, model_check_snr_db=None, switching={"policies": policies}, sweep=sweep)
    dpmimo(*QUICK)
    text = Path("out/scenario.yaml").read_text()
    written = yaml.safe_load(text)
    assert (written["seed"], written["model_check_snr_db"]) == (5, None)
    assert written["normalization"] == "total" and written["snr_db"] == [0, 10, 20]
    assert list(written["switching"]["policies"]) == ["greedy", "always best-DP"]
    assert list(written["sweep"]) == ["switching.cost"] and "left out: ['old']" in text
    dpmimo("run", "out/scenario.yaml", "--no-report")


def test_a_link_budget_takes_a_tx_power(dpmimo):
    write_scenario("a.yaml", {"channel": CHANNEL | {"gain_db": -100}, "link_budget": BUDGET})
    result = dpmimo(*SELECT, "--tx-power-dbm", 20, "--out", "out", "--no-report")
    assert result.output.startswith("At 20 dBm, use") and not result.stderr
    written = yaml.safe_load(Path("out/scenario.yaml").read_text())
    assert written["link_budget"]["tx_power_dbm"] == [0, 10, 20] and "snr_db" not in written
    assert "--tx-power-dbm" in dpmimo(*QUICK).stderr


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((), "choose one with --snr-db"),
        (("--snr-db", "nan"), "nan"),
        (("--snr-db", 400), "past the limit"),
        (("--tx-power-dbm", 3), "needs a `link_budget`"),
        (("--chains", "4"), "write TX x RX"),
        (("--chains", "0x2"), "write TX x RX"),
        (("--chains", "2x5"), "5 RX chains, but only 4"),
        (("--tx", "1V 9V"), 'no port "9V"'),
        (("--tx", "1V", "--tx", "2V", "--tx", "1H"), "3 lists of TX ports for 2 chains"),
        (("--chains", "3x2", "--tx", "1V", "--tx", "1V", "--tx", "1H 2H"), "a port of its own"),
        (("--snr-db", 3, "--chains", "3x2", "--set", "precoding=nr-type1"), "--chains has 3"),
        (("--snr-db", 3, "--set", "sweep={seed: [1, 2]}"), "--set seed=1"),
    ],
)
def test_bad_input_names_its_cause(dpmimo, arguments, cause):
    scenario()
    assert cause in dpmimo(*SELECT, *arguments, status=2).stderr
    assert not Path("results").exists()


def test_a_second_selection_replaces_only_what_the_first_wrote(dpmimo):
    scenario()
    dpmimo(*QUICK[:-1])
    Path("out/notes.txt").write_text("mine")
    before = contents("out")
    dpmimo(*QUICK, "--snr-db", 0)
    after = contents("out")
    assert after["notes.txt"] == b"mine" and after["selection.csv"] != before["selection.csv"]
    assert "report.html" not in after

    assert (
        "overwrite the input" in dpmimo("select", "out/scenario.yaml", *QUICK[2:], status=2).stderr
    )
    dpmimo("run", "a.yaml", "--out", "out", status=2)
    dpmimo("report", "out", status=2)
    with lock(Path("out")):
        assert "another run is writing" in dpmimo(*QUICK, status=2).stderr
    assert contents("out") == after

    Path("out/scenario.yaml").write_text("edited")
    assert "would overwrite scenario.yaml" in dpmimo(*QUICK, status=2).stderr
    assert contents("out") == after | {"scenario.yaml": b"edited"}


def test_a_run_and_a_users_folder_are_left_alone(dpmimo):
    scenario()
    dpmimo("run", "a.yaml", "--out", "out", "--no-report")
    Path("mine").mkdir()
    Path("mine/selection.csv").write_text("mine")
    for folder, cause in (("out", "the results of a run"), ("mine", "no earlier selection")):
        before = contents(folder)
        assert cause in dpmimo(*QUICK, "--out", folder, status=2).stderr
        assert contents(folder) == before
