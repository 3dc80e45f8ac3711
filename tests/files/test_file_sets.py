"""Many files as one recording: their order, and sets of Touchstone files."""

import sys
from itertools import product
from pathlib import Path

import numpy as np
import pytest

from dpmimo_sim import InputError
from tests.files.forms import write_touchstone
from tests.helpers import gaussian, generator_of, whole_region

RNG = np.random.default_rng(0)
S = gaussian(RNG, 2, 3, 2, 5, 2, 2)
"""[time, rx, tx, frequency, port, port]"""


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def joined(names):
    """The places in `names` of the files as they are joined, and the warnings."""
    for number, name in enumerate(names.split()):
        np.save(f"{name}.npy", [number])
    generator = generator_of(kind="recording", path="*.npy", axes=["time"], tx=["1V"], rx=["1V"])
    return whole_region(generator).samples.ravel().tolist(), generator.open(RNG).warnings


@pytest.mark.parametrize(
    "names",
    [
        "pos0.25 pos0.5 pos0.75 pos1 pos1.5 pos10.0",
        "pos-10 pos-2 pos-0.5 pos0 pos0.25 pos+3",
        "pos_-3 pos_-2 pos_-1",
        "-2 -1 0 1",
        "pos--2 pos--1 pos-0 pos-1",
        "x-1_y-0.5 x-1_y0.25 x0_y-0.5 x0_y-0.25",
        "d5e-05 d0.0001 d0.001",
        "run-1 run-2 run-10",
        "run2 RUN3 run10",
        "2024-01-09 2024-01-10 2024-02-01",
        "v1.2.9 v1.2.10 v1.10.0",
        "run1.1 run1.2 run1.10 run2.1",
        "t1p1 t1p2 t1p10",
        "2.5GHz_run2 2.5GHz_run10",
    ],
)
def test_a_pattern_is_joined_by_value(names):
    assert joined(names) == (list(range(len(names.split()))), ())


@pytest.mark.parametrize(
    ("names", "doubt"),
    [("run1.9 run1.10", "decimals"), ("x0p5 x0p25", "decimals"), ("x-0.25 x-0.5", "negative")],
)
def test_names_with_two_readings_draw_a_warning(names, doubt):
    order, (warning,) = joined(names)
    assert order == [0, 1]
    assert doubt in warning and f"{names.split()[0]}.npy is joined before" in warning


@pytest.fixture
def two_port_set(in_a_folder):
    for time, rx, tx in product(*map(range, S.shape[:3])):
        write_touchstone(Path(f"p{time}_r{rx}_t{tx}.s2p"), S[time, rx, tx])
    return {
        "kind": "recording",
        "path": "*.s2p",
        "analyser_ports": {"tx": [1], "rx": [2]},
        "file_axes": ["time", "rx", "tx"],
        "rx": ["1V", "2V", "3V"],
        "tx": ["1V", "2V"],
    }


def test_s21_from_a_file_for_each_pair_of_antennas(two_port_set):
    found = whole_region(generator_of(**two_port_set)).samples
    np.testing.assert_array_equal(found, S[..., 1, 0].transpose(0, 3, 1, 2))


def s21_of(rows):
    Path("h.s2p").write_text("\n".join(["# GHz S RI R 50", *rows]))
    keys = {"path": "h.s2p", "analyser_ports": {"tx": [1], "rx": [2]}, "tx": ["1V"], "rx": ["1V"]}
    return whole_region(generator_of(kind="recording", **keys)).samples.ravel().tolist()


@pytest.mark.parametrize("noise", [[], ["1 2.5 0.3 45 0.2", "2 2.6 0.3 45 0.2"]])
@pytest.mark.parametrize("ghz", [(5, 4, 3, 2, 1), (1, 2, 3, 2, 4), (3, 4, 5, 1, 2)])
def test_a_two_port_sweep_that_falls_or_overlaps_is_read_whole(ghz, noise):
    rows = [f"{f} 0 0 {n} 1 0 0 0 0 ! point" for n, f in enumerate(ghz)]
    assert s21_of(rows + noise) == [n + 1j for n in range(5)]


def test_decimal_commas_in_a_sweep_are_named():
    assert s21_of(["! 2,4 GHz", "2.4 0 0 1 0 0 0 0 0 ! S2,1"]) == [1]
    with pytest.raises(InputError, match='line 2: "2,4" has a decimal comma'):
        s21_of(["2,4 0 0 0,1 0 0 0 0 0"])


def test_touchstone_2_in_decibels_under_any_name():
    Path("h.txt").write_text(
        "[Version] 2.0\n# MHz S DB R 50\n[Number of Ports] 2\n[Two-Port Data Order] 12_21\n"
        "[Number of Frequencies] 1\n[Network Data]\n900 0 0 -40 0 -20 90 0 0\n[End]\n"
    )
    keys = {"path": "h.txt", "analyser_ports": {"tx": [1], "rx": [2]}, "tx": ["1V"], "rx": ["1V"]}
    assert whole_region(generator_of(kind="recording", **keys)).samples.item() == pytest.approx(
        0.1j
    )


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"analyser_ports": None}, "say which ports the antennas were on"),
        ({"analyser_ports": {"tx": [1], "rx": [1]}}, "a reflection is no channel"),
        ({"analyser_ports": {"tx": [1], "rx": [3]}}, "run from 1 to 2"),
        ({"file_axes": ["time"]}, "3 ports are declared.*`file_axes`"),
        ({"file_axes": ["rx", "tx"]}, "add `time`"),
        ({"path": ["p0*.s2p", "p1_r0*.s2p"]}, "8 files, and the ports call for 6"),
        ({"axes": ["time", "rx", "tx"]}, "has its own axes"),
    ],
)
def test_declarations_that_contradict_the_set(two_port_set, keys, message):
    with pytest.raises(InputError, match=message):
        generator_of(**two_port_set | keys)


def test_sweeps_over_other_frequencies_are_not_joined(two_port_set):
    write_touchstone(Path("p1_r2_t0.s2p"), S[0, 0, 0], first_ghz=2.001)
    with pytest.raises(InputError, match=r"p1_r2_t0.s2p has 5 frequencies from 2001 to 2005 MHz"):
        generator_of(**two_port_set)


def test_without_scikit_rf_the_extra_is_named(two_port_set, monkeypatch):
    monkeypatch.setitem(sys.modules, "skrf.io.touchstone", None)
    with pytest.raises(InputError, match="extra `touchstone`"):
        generator_of(**two_port_set)


def test_inspect_drafts_a_touchstone_file(two_port_set, dpmimo):
    draft = dpmimo("inspect", "p0_r0_t0.s2p").stdout
    assert "2 ports, 5 frequencies from 2000 to 2004 MHz" in draft
    draft = draft.replace("{tx: '?', rx: '?'}", "{tx: [2], rx: [1]}").replace("'?'", "[1V]")
    Path("s.yaml").write_text(draft)
    dpmimo("export", "s.yaml", "h.npy")
    np.testing.assert_array_equal(np.load("h.npy").ravel(), S[0, 0, 0, :, 0, 1])
