"""A result folder holds the user's files beside ours."""

import errno
import os
import shutil
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import dpmimo_sim
from dpmimo_sim._api import running
from dpmimo_sim._report.matplotlib import pdf
from dpmimo_sim._results.catalogue import CsvTable
from dpmimo_sim._results.folder import ownership, trees
from tests.helpers import analyse, route_samples, small_scenario, write_scenario

FIRST_RELEASE = Path(__file__).with_name("format_1")
RECORD = Path("out/.dpmimo-files.json")
QUICK = small_scenario(channel={"kind": "ricean", "samples": 32}, snr_db=10, evaluators="exact")


@pytest.fixture
def run(dpmimo, monkeypatch):
    """Only who owns a file is tested here, so each PDF is an empty page."""
    monkeypatch.setattr(pdf, "place", lambda chart: Figure())
    write_scenario("s.yaml", QUICK)
    return lambda *more, status=0: dpmimo("run", "s.yaml", "--out", "out", *more, status=status)


def put(*names):
    for name in names:
        Path("out", name).parent.mkdir(exist_ok=True)
        Path("out", name).write_text("mine")


def users_files():
    files = (file for file in Path("out").rglob("*") if file.is_file())
    return {file.relative_to("out").as_posix() for file in files if file.read_bytes() == b"mine"}


def forbid_work(monkeypatch):
    monkeypatch.setattr(running, "run_study", lambda *_, **__: pytest.fail("the run started"))


@pytest.mark.parametrize("recorded", [True, False])
def test_files_with_names_that_other_runs_use_stay(run, recorded):
    run("--no-report")
    if not recorded:
        RECORD.unlink()
    names = {"policies.csv", "channel.npy", "report.html", "figures/mi_vs_snr.pdf", "notes.txt"}
    put(*names)
    with Path("out/scenario.yaml").open("a") as file:
        file.write("# path: channel.npy\n")
    dpmimo_sim.load_results("out").save("out", report=False)
    run("--no-report")
    assert users_files() == names


def test_files_of_an_earlier_run_go_unless_the_user_changed_them(run):
    run("--no-report", "--set", "switching={}")
    put("policies.csv")
    run("--no-report")
    assert users_files() == {"policies.csv"}
    assert not Path("out/decisions.csv").exists()


@pytest.mark.parametrize(
    ("name", "more"),
    [
        ("policies.csv", ["--no-report", "--set", "switching={}"]),
        ("report.html", []),
        ("figures/regret.pdf", ["--set", "switching={}"]),
        ("figures", []),
    ],
)
def test_a_name_that_the_run_needs_is_refused_before_it_starts(run, monkeypatch, name, more):
    run("--no-report")
    put(name)
    forbid_work(monkeypatch)
    assert name in run(*more, status=2).stderr
    assert users_files() == {name}


def test_a_file_that_appears_during_the_run_is_not_overwritten(run, monkeypatch):
    run("--no-report")
    run_study = running.run_study
    monkeypatch.setattr(
        running, "run_study", lambda *a, **k: put("policies.csv") or run_study(*a, **k)
    )
    assert "policies.csv" in run("--no-report", "--set", "switching={}", status=2).stderr
    assert users_files() == {"policies.csv"}


def test_names_that_a_run_without_a_comparison_does_not_need_are_no_clash(run):
    one_setup = ("--set", "setups=[co-located]")
    run("--no-report", *one_setup)
    names = {"dp_gain.csv", "agreement.csv", "policy_differences.csv"}
    names |= {f"figures/{name}.pdf" for name in ("crossings", "winner_map", "sweep_policies")}
    put(*names)
    run(*one_setup, "--set", "switching={}")
    assert users_files() == names


def test_a_report_replaces_only_what_a_report_wrote(run, dpmimo):
    run("--no-report")
    put("report.html", "figures/regret.pdf")
    assert "overwrite report.html" in dpmimo("report", "out", status=2).stderr
    Path("out/report.html").unlink()
    dpmimo("report", "out")
    run("--no-report")
    assert [path.name for path in Path("out/figures").iterdir()] == ["regret.pdf"]
    assert not Path("out/report.html").exists()


def test_linked_figures_are_refused_at_once_with_a_cure_that_works(run, dpmimo, monkeypatch):
    run("--no-report")
    Path("paper").mkdir()
    Path("out/figures").symlink_to("../paper")
    with monkeypatch.context() as patch:
        forbid_work(patch)
        assert "figures is a link" in run(status=2).stderr
    for _ in range(2):
        run("--no-report")
        dpmimo("report", "out")
    assert Path("out/figures").is_symlink() and Path("paper/mi_vs_snr.pdf").is_file()


def test_a_folder_of_the_first_release_owns_what_that_release_wrote(run, monkeypatch):
    shutil.copytree(FIRST_RELEASE, "out")
    later = CsvTable("later", ("policy", "a_later_variable"))
    monkeypatch.setattr(ownership, "DATA", (*ownership.DATA, later))
    put("later.csv", "report.html", "channel.npy")
    Path("out/figures").mkdir()
    Figure().savefig("out/figures/regret.pdf", metadata={"CreationDate": None})
    Figure().savefig("out/figures/decisions.pdf")
    run("--no-report")
    assert users_files() == {"later.csv", "report.html", "channel.npy"}
    assert [path.name for path in Path("out/figures").iterdir()] == ["decisions.pdf"]
    assert not list(Path("out").glob("polic*"))


@pytest.mark.parametrize("recorded", [True, False])
def test_a_stored_array_goes_only_if_it_is_proven_unchanged(run, recorded):
    analyse(route_samples()).save("out", report=False)
    if not recorded:
        RECORD.unlink()
    run("--no-report")
    assert Path("out/channel.npy").exists() != recorded


def test_loaded_results_do_not_delete_their_input_in_another_folder(run):
    analyse(route_samples()).save("out", report=False)
    dpmimo_sim.run("out/scenario.yaml", out="second", report=False)
    with pytest.raises(dpmimo_sim.InputError, match=r"overwrite the input .*channel\.npy"):
        dpmimo_sim.load_results("second").save("out", report=False)
    np.testing.assert_array_equal(np.load("out/channel.npy"), route_samples())


@pytest.mark.parametrize("earlier", ["recorded", "saved again", "first release"])
def test_an_edited_table_is_never_lost(run, earlier):
    if earlier == "first release":
        shutil.copytree(FIRST_RELEASE, "out")
    else:
        run("--no-report", "--set", "switching={}")
    if earlier == "saved again":
        dataset = dpmimo_sim.load_results("out").dataset
        dataset.assign_attrs(remark="mine").to_netcdf("out/results.nc", engine="h5netcdf")
    edited = {}
    for name in ("policies", "mi"):
        edited[name] = Path(f"out/{name}.csv").read_text().replace("1", "2", 1)
        Path(f"out/{name}.csv").write_text(edited[name])
    with pytest.warns(dpmimo_sim.DpmimoWarning) as caught:
        dpmimo_sim.run("s.yaml", out="out", report=False)
    assert any("mi.kept-1.csv" in str(warning.message) for warning in caught)
    assert Path("out/policies.csv").read_text() == edited["policies"]
    assert Path("out/mi.kept-1.csv").read_text() == edited["mi"] != Path("out/mi.csv").read_text()
    assert not Path("out/decisions.csv").exists()
    run("--no-report", "--set", "switching={}")
    assert Path("out/policies.kept-1.csv").read_text() == edited["policies"]
    kept = {file.name for file in Path("out").glob("*.kept-*")} - {"results.kept-1.nc"}
    assert kept == {"mi.kept-1.csv", "policies.kept-1.csv"}


def test_a_report_keeps_an_edited_figure(run, dpmimo):
    run()
    put("figures/mi_vs_snr.pdf")
    dpmimo("report", "out")
    assert users_files() == {"figures/mi_vs_snr.kept-1.pdf"}


def test_a_link_in_the_place_of_a_table_is_the_users(run):
    run("--no-report")
    Path("out/mi.csv").rename("paper.csv")
    Path("out/mi.csv").symlink_to("../paper.csv")
    before = Path("paper.csv").read_text()
    run("--no-report", "--set", "snr_db=3")
    assert Path("out/mi.kept-1.csv").is_symlink() and Path("paper.csv").read_text() == before


def test_a_read_only_subfolder_stays_and_blocks_no_rerun(run, monkeypatch):
    unlink = os.unlink

    def as_plain_user(path, *, dir_fd=None):
        if dir_fd is not None and not os.fstat(dir_fd).st_mode & 0o200:
            raise PermissionError(errno.EACCES, "read-only", path)
        unlink(path, dir_fd=dir_fd)

    monkeypatch.setattr(os, "unlink", as_plain_user)
    run("--no-report")
    put("raw/notes.txt")
    Path("out/raw").chmod(0o555)
    for _ in range(2):
        run("--no-report")
    assert users_files() == {"raw/notes.txt"} and not Path(".out.unfinished").exists()
    assert Path("out/raw").stat().st_mode & 0o777 == 0o555


def test_a_mount_inside_the_folder_is_refused_before_the_run(run, monkeypatch):
    run("--no-report")
    put("disk/notes.txt")
    monkeypatch.setattr(trees, "_mount_points", lambda: {Path("out/disk").resolve()})
    forbid_work(monkeypatch)
    assert "disk is a mount point" in run("--no-report", status=2).stderr


def test_a_folder_made_after_a_kill_does_not_cost_the_earlier_one(run):
    run("--no-report")
    put("notes.txt")
    Path(".out.unfinished/next").mkdir(parents=True)
    Path("out").rename(".out.unfinished/previous")
    Path("out").mkdir()
    put("new.txt")
    assert "left the earlier content" in run("--no-report", status=2).stderr
    Path("out/new.txt").unlink()
    run("--no-report")
    assert users_files() == {"notes.txt"}


@pytest.fixture
def like_windows(monkeypatch):
    """No file that this process has open or mapped can be removed, nor its folder renamed."""
    if not Path("/proc/self/maps").exists():
        pytest.skip("needs /proc")

    def guard(name):
        original = getattr(os, name)

        def guarded(path, *more, **options):
            base = options.get("dir_fd")
            whole = Path(f"/proc/self/fd/{base}" if base else "", path).resolve()
            held = [line.split()[-1] for line in Path("/proc/self/maps").read_text().splitlines()]
            held += map(os.path.realpath, Path("/proc/self/fd").iterdir())
            if any(Path(file).is_relative_to(whole) for file in held):
                raise PermissionError(errno.EACCES, "in use", str(path))
            return original(path, *more, **options)

        monkeypatch.setattr(os, name, guarded)

    guard("unlink")
    guard("rename")


def test_the_work_folder_goes_where_open_files_cannot(run, like_windows):
    run("--no-report")
    assert sorted(path.name for path in Path().iterdir()) == ["out", "s.yaml"]


def test_loaded_results_replace_their_folder_where_mapped_files_cannot_move(tmp_path, like_windows):
    samples = route_samples()
    analyse(samples).save(tmp_path / "out", report=False)
    dpmimo_sim.load_results(tmp_path / "out").save(tmp_path / "out", report=False)
    np.testing.assert_array_equal(np.load(tmp_path / "out" / "channel.npy"), samples)
