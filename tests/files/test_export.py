"""An exported channel, with the scenario beside it, repeats the run."""

import numpy as np
import pytest
import yaml

import dpmimo_sim
from tests.helpers import PORTS, assert_same_numbers, gaussian, small_scenario, write_scenario


def test_replicates_become_drives_and_the_channel_stays_simulated(dpmimo, tmp_path):
    channel = {"kind": "geometric", "length_m": 3, "subcarriers": 8, "k_factor": 5}
    policies = {"mine": {"kind": "greedy", "tune": {"margin_bits": [0, 1]}}}
    scenario = small_scenario(
        channel=channel,
        replicates=3,
        evaluators="exact",
        switching={"train": 1, "delay": 1, "policies": policies},
        sweep={"switching.policies.mine.min_dwell": [1, 2], "switching.train": [1, 2]},
    )
    printed = dpmimo("export", write_scenario("s.yaml", scenario), "a [b].h5").stdout
    assert "a [b].h5, a [b]-1.h5 and a [b]-2.h5" in printed
    direct, again = dpmimo_sim.run("s.yaml"), dpmimo_sim.run("a [b].h5.yaml")
    for table in ("mi", "route_crossings", "policies"):
        expected, found = (r.table(table).select_dtypes("number") for r in (direct, again))
        np.testing.assert_allclose(found, expected, atol=1e-7)
    assert "simulated channel" in again.summary() and "such drives" in again.summary()
    refusal = dpmimo("check", "a [b].h5.yaml", "--set", "replicates=2", status=2).stderr
    assert "the same each time" in refusal


def test_nothing_is_written_if_one_name_is_taken(dpmimo, tmp_path):
    write_scenario("s.yaml", small_scenario(replicates=2))
    (tmp_path / "h-1.npy").write_text("mine")
    assert "h-1.npy exists" in dpmimo("export", "s.yaml", "h.npy", status=2).stderr
    assert sorted(path.name for path in tmp_path.iterdir()) == ["h-1.npy", "s.yaml"]


@pytest.fixture
def gapped(tmp_path):
    rng = np.random.default_rng(0)
    h = np.fft.fft(gaussian(rng, 8, 3, 8, 8), 64, axis=1) + 0.3 * gaussian(rng, 8, 64, 8, 8)
    np.save(tmp_path / "in.npy", h)
    channel = {"kind": "recording", "path": tmp_path / "in.npy", "tx": PORTS, "rx": PORTS}
    channel |= {"axes": ["time", "frequency", "rx", "tx"], "subcarriers": ["2:25", "38:61"]}
    return small_scenario(channel=channel, transforms=["denoise"], evaluators="exact")


def test_the_gaps_between_subcarriers_are_kept(gapped, tmp_path):
    exported = dpmimo_sim.export_channel(gapped, tmp_path / "out.npy")
    assert np.load(tmp_path / "out.npy").shape[1] == 48
    for overrides in ({}, {"channel.subcarriers": ["10:25", "38:50"]}):
        assert_same_numbers(*(dpmimo_sim.run(s, overrides=overrides) for s in (gapped, exported)))
    assert "simulated" not in yaml.safe_load(exported.read_text())["channel"]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"subcarrier_numbers": [0, 1]}, "give 64 ascending numbers"),
        ({"subcarrier_numbers": list(range(64))[::-1]}, "give 64 ascending numbers"),
        ({"subcarrier_numbers": "0:2:126", "subcarriers": 3}, "none of these"),
    ],
)
def test_numbers_that_do_not_fit_are_refused(gapped, keys, cause):
    with pytest.raises(dpmimo_sim.InputError, match=cause):
        dpmimo_sim.run(gapped | {"channel": gapped["channel"] | keys})


def test_a_scenario_that_would_be_refused_is_not_written(dpmimo, tmp_path):
    rng = np.random.default_rng(0)
    for name, step in (("a", 1), ("b", 2)):
        np.savez(name, h=gaussian(rng, 4, 32, 8, 8), x=step * np.arange(4.0))
    channel = {"kind": "recording", "drives": ["a.npz", "b.npz"], "tx": PORTS, "rx": PORTS}
    channel |= {"axes": ["time", "frequency", "rx", "tx"], "positions": "x"}
    tilt = {"kind": "tilt", "rx_deg": {"at_m": [0, 9], "deg": [0, 90]}}
    write_scenario("s.yaml", {"channel": channel, "transforms": [tilt]})
    refusal = dpmimo("export", "s.yaml", "h.npy", status=2).stderr
    assert "nothing is exported" in refusal and "has no distances" in refusal
    assert not list(tmp_path.glob("h*"))
    dpmimo("export", "s.yaml", "h.npy", "--set", "transforms=[]")
