import errno
import subprocess
import sys
import tomllib
from pathlib import Path
from unittest.mock import Mock

import numpy as np
import pytest

from tests.helpers import ROOT, route_samples, small_scenario, write_scenario


def test_run_prints_the_answer_and_warns_on_standard_error(dpmimo):
    result = dpmimo(
        "run",
        write_scenario("drive.yaml", small_scenario()),
        "--no-report",
        "--set",
        "channel.tx_correlation=0.99",
    )
    for expected in (
        "use VP or HP (single-polarized)",
        "use DP-CL (dual-polarized)",
        "K-factor of DP-CL",
        "Results: results/drive",
    ):
        assert expected in result.stdout
    assert result.stderr.count("decomposition was clipped") == 1
    assert "warning" not in result.stdout
    assert "tx_correlation: 0.99" in Path("results/drive/scenario.yaml").read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "missing.yaml"], "missing.yaml: cannot read the scenario"),
        (["run", "s.yaml", "--set", "seed"], "write KEY=VALUE"),
        (
            ["run", "s.yaml", "--set", "channel.sampels=3"],
            '--set: channel.sampels: unknown key; did you mean "samples"',
        ),
        (["run", "s.yaml", "--workers", "2", "--scheduler", "x"], "not both"),
        (["init", "link4"], "no example"),
        (["export", "s.yaml", "h.csv"], ".npy, .h5 or .mat"),
        (["inspect", "s.yaml"], "not a .npy"),
    ],
)
def test_bad_input_has_status_2_and_writes_nothing(dpmimo, arguments, message):
    write_scenario("s.yaml", small_scenario())
    assert message in dpmimo(*arguments, status=2).stderr
    assert [path.name for path in Path().iterdir()] == ["s.yaml"]


@pytest.mark.parametrize(
    "path", sorted((ROOT / "scenarios").glob("*.yaml")), ids=lambda path: path.stem
)
def test_init_copies_each_example_once(dpmimo, path):
    assert path.stem in dpmimo("init").stdout
    dpmimo("init", path.stem)
    assert "(simulated)" in dpmimo("check", path.name).stdout
    assert "exists" in dpmimo("init", path.stem, status=2).stderr


def test_the_draft_of_inspect_runs_once_its_ports_are_declared(dpmimo):
    np.savez("a b.npz", H=route_samples()[..., [0, 4, 1, 5, 2, 6, 3, 7]], t=np.arange(12))
    assert "H  (12, 32, 8, 8)  complex128" in dpmimo("inspect", "a b.npz").stdout
    mistyped = dpmimo("inspect", "a b.npz", "--axes", "time,freq,rx,tx").stdout
    assert 'did you mean "frequency"' in mistyped and "index: {freq: '?'}" in mistyped
    draft = dpmimo("inspect", "a b.npz", "--axes", "time,frequency,rx,tx").stdout
    assert "TX ports interleaved and RX ports in blocks" in draft
    first_row = next(line for line in draft.splitlines() if "rx 0" in line).split()[3:]
    np.testing.assert_allclose(np.array(first_row, float), [0, -10] * 4, atol=1.2)
    Path("s.yaml").write_text(draft)
    dpmimo("check", "s.yaml", status=2)
    for end, order in (("tx", "interleaved"), ("rx", "blocks")):
        draft = draft.replace(
            f"{end}: '?'", f"{end}: {{antennas: 4, polarizations: [V, H], order: {order}}}"
        )
    Path("s.yaml").write_text(draft)
    assert "port" not in dpmimo("run", "s.yaml", "--no-report").stderr


@pytest.mark.parametrize(
    ("arguments", "heavy"),
    [
        (["--help"], {"numpy"}),
        (["run", "s.yaml", "--no-report"], {"dask", "distributed", "matplotlib"}),
        (
            ["check", str(ROOT / "scenarios/link4_varying_k.yaml")],
            {"scipy", "xarray", "pandas", "h5py", "matplotlib"},
        ),
    ],
)
def test_commands_import_nothing_they_can_do_without(arguments, heavy, dpmimo):
    write_scenario("s.yaml", small_scenario())
    code = (
        "import sys; from dpmimo_sim._cli.main import main; "
        f"main({arguments}, standalone_mode=False); print(*sys.modules)"
    )
    modules = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    ).stdout.splitlines()[-1]
    assert heavy.isdisjoint(modules.split())


@pytest.mark.parametrize(
    "error",
    [MemoryError(), OSError(errno.ENOMEM, "no memory"), ChildProcessError("a worker died")],
    ids=repr,
)
def test_a_lack_of_memory_advises_smaller_regions(dpmimo, monkeypatch, error):
    monkeypatch.setattr("dpmimo_sim._api.running.run_study", Mock(side_effect=error))
    message = dpmimo("run", write_scenario("s.yaml", small_scenario()), status=1).stderr
    assert "memory" in message or "worker died" in message
    assert "regions smaller" in message and "same command" not in message
    assert "regions smaller" in error.__notes__[0]


def test_the_classifiers_claim_only_the_tested_system():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    systems = [line for line in project["classifiers"] if line.startswith("Operating System")]
    assert systems == ["Operating System :: POSIX :: Linux"]


@pytest.mark.filterwarnings("always::dpmimo_sim.DpmimoWarning")
def test_export_warns_of_a_scenario_that_may_be_misread(dpmimo):
    Path("s.yaml").write_bytes("name: Straße\nchannel: {kind: ricean, samples: 8}".encode("cp1252"))
    assert "Windows-1252" in dpmimo("export", "s.yaml", "h.npy").stderr
