import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import yaml

FOLDER = Path(__file__).parents[1]


def block(language):
    return re.search(f"```{language}\n(.*?)```", (FOLDER / "README.md").read_text("utf-8"), re.S)[1]


def run(command, folder):
    program, *arguments = shlex.split(command)
    found = Path(sys.executable).with_name(program)
    done = subprocess.run([found, *arguments], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_first_scenario_is_valid(tmp_path):
    (tmp_path / "city.yaml").write_text(block("yaml"))
    assert "4 regions" in run("dpmimo check city.yaml", tmp_path)


def test_the_example_goes_from_a_street_through_selection_to_a_policy(tmp_path):
    shutil.copy(FOLDER / "street.yaml", tmp_path)
    for command in block("sh").splitlines():
        run(command, tmp_path)

    best = pd.read_csv(tmp_path / "chosen" / "selection.csv").iloc[0]
    setups = yaml.safe_load((tmp_path / "chosen" / "scenario.yaml").read_text("utf-8"))["setups"]
    assert [best.tx.split(), best.rx.split()] in [[s["tx"], s["rx"]] for s in setups.values()]
    assert all(len(s["tx"]) == len(s["rx"]) == 2 for s in setups.values())

    policies = pd.read_csv(tmp_path / "switched" / "policies.csv").set_index("policy")
    assert {"best", "greedy", "patient"} <= set(policies.index)
    assert policies.switches["best"] > 0 and policies.gain_bits["best"] > 0
    assert policies.mi_bits.idxmax() == "best"
    assert all((tmp_path / name / "report.html").is_file() for name in ("chosen", "switched"))
