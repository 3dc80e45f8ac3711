import re

import numpy as np
import pytest
import yaml

import dpmimo_sim
from benchmarks.accuracy import false_alarms
from benchmarks.accuracy.false_alarms import CLEAN, FLAWS, changed, fired, multipath, noisy
from benchmarks.common import ports
from dpmimo_sim._domain.plugins.options import InMemory
from tests.helpers import SHARED, assert_same_numbers, gaussian, needs_shared, route_samples

KIND = {"snapshots": 12, "bins": 48, "rx": 4, "tx": 6, "k": 8, "correlation": 0.5, "memory": 0}
H = multipath(np.random.default_rng(0), **KIND, xpd_db=12, taps=6)


def run(samples, channel=(), **keys):
    rx, tx = (ports(count, ["V", "H"]) for count in samples.shape[2:])
    recording = {"kind": "recording", "path": InMemory.of(samples), "tx": tx, "rx": rx}
    recording |= {"axes": ["time", "frequency", "rx", "tx"], "snapshots_per_region": 12}
    scenario = {"channel": recording | dict(channel), "snr_db": [0, 20], "evaluators": "exact"}
    return dpmimo_sim.run(scenario | {"decomposition": "moment"} | keys, workers=1)


def of_the_samples(results):
    return [w for w in results.warnings if any(s in w for s in false_alarms.SIGNS.values())]


def cured(samples, warning):
    """With the first key in the warning pasted into the scenario."""
    key = yaml.load(re.search(r"`(\w+: [^`]+)`", warning)[1], yaml.BaseLoader)
    return run(samples, **key) if "transforms" in key else run(samples, key)


@pytest.mark.parametrize("flaw", FLAWS)
@pytest.mark.parametrize(("scale", "dtype"), [(1e-24, "c8"), (1e20, "c8")])
def test_a_flaw_sets_off_its_own_check_alone(flaw, scale, dtype):
    check, spoil = FLAWS[flaw]
    assert fired((spoil(H, np.random.default_rng(1)) * scale).astype(dtype)) == {check}


@pytest.mark.parametrize("flaw", FLAWS)
def test_a_flaw_draws_one_warning_whose_key_cures_it(flaw):
    check, spoil = FLAWS[flaw]
    samples = spoil(H, np.random.default_rng(1))
    (warning,) = run(samples).warnings
    if check not in ("noise port", "offset", "order"):
        left = of_the_samples(cured(samples, warning))
        assert not [text for text in left if check != "axis" or "noise is only" not in text]


@pytest.mark.parametrize("kind", CLEAN)
def test_clean_recordings_draw_no_alarm(kind):
    for seed in range(3 if "multipath" in kind else 12):
        assert not fired(CLEAN[kind](np.random.default_rng([7, seed])))


def test_a_frequency_response_declared_as_taps():
    axes = {"axes": ["time", "delay", "rx", "tx"], "n_subcarriers": 64}
    (warning,) = run(H, axes).warnings
    assert "`axes: [time, frequency, rx, tx]`" in warning


def test_two_flaws_draw_two_warnings_the_worse_first():
    gains = 10 ** np.random.default_rng(2).choice([-0.2, 0.2], (len(H), 1, 1, 1))
    first, second = run(changed(H * gains, np.s_[:, 40:], 9)).warnings
    assert "`subcarriers: 0:39`" in first and "level-gain" in second


def test_messages_use_the_numbers_of_the_file():
    samples = changed(changed(H, np.s_[:, 30], 5), 27, H[27] * 6)
    samples[33] = np.nan
    chosen = {"snapshots": ["6:17", "24:47"], "subcarriers": "4:47"}
    junk, loud, missing = run(samples, chosen).warnings
    assert "subcarrier 30 holds constants" in junk and "`subcarriers: [4:29, 31:47]`" in junk
    assert "snapshot 27 is" in loud and "`snapshots: [6:17, 24:26, 28:47]`" in loud
    assert "snapshot 33 (region 1)" in missing


def test_lists_of_snapshots_and_single_numbers_select_across_files(tmp_path):
    for name, part in zip("ab", np.split(H, [10]), strict=True):
        np.save(tmp_path / f"{name}.npy", part)
    chosen = {"path": tmp_path / "*.npy", "snapshots": [40, "1:3:22", "25:27"]}
    found = run(H, chosen | {"subcarriers": [3, "8:47"]})
    assert_same_numbers(found, run(H[np.r_[1:23:3, 25:28, 40]][:, np.r_[3, 8:48]]))
    with pytest.raises(dpmimo_sim.InputError, match="no snapshot twice"):
        run(H, {"snapshots": ["0:20", 20]})


def test_a_region_in_which_coverage_ends_goes_with_the_noise():
    samples = noisy(changed(H, np.s_[30:], 0), np.random.default_rng(3), 35)
    (warning,) = of_the_samples(run(samples))
    assert "region 3 holds only noise" in warning and "`snapshots: 0:23`" in warning


@pytest.mark.parametrize(
    ("where", "sign"), [(np.s_[16:], "region 2 holds"), (np.s_[:, :, 5], "RX port 2H")]
)
def test_noise_is_told_from_independent_samples_too(where, sign):
    samples = changed(route_samples(snapshots=8), where, 0)
    results = run(noisy(samples, np.random.default_rng(4), 25), {"snapshots_per_region": 8})
    assert sign in results.warnings[0]


def test_a_loud_snapshot_is_found_far_along_the_route():
    samples = np.tile(H, (5, 1, 1, 1))
    samples[220] += 4 * gaussian(np.random.default_rng(5), *H.shape[1:])
    assert "snapshot 220 is" in run(samples).warnings[0]


@pytest.mark.parametrize("snr_db", [5, 18, 35])
def test_the_measurement_snr_is_that_of_the_recording(snr_db):
    # The RX chains of H are noisier by 10 dB, and weaker by 6 dB.
    noise = gaussian(np.random.default_rng(6), *H.shape) * 10 ** (-snr_db / 20)
    weaker = np.array([1, 1, 0.5, 0.5])[:, None]
    samples = (H + noise * np.array([1, 1, 10**0.25, 10**0.25])[:, None]) * weaker
    raw, denoised = run(samples), run(samples, transforms=["denoise"])
    table = raw.table("regions").groupby("setup").measurement_snr_db.mean()
    np.testing.assert_allclose(table[["VP", "HP"]], [snr_db, snr_db - 5], atol=1)
    np.testing.assert_allclose(*(r.dataset.measurement_snr_db for r in (raw, denoised)), atol=1e-6)
    assert len(of_the_samples(raw)) == (snr_db < 30) and not of_the_samples(denoised)


def test_the_measurement_snr_without_noise_and_where_it_cannot_be_told():
    assert (run(H).dataset.measurement_snr_db == np.inf).all()
    assert run(route_samples()).table("regions").measurement_snr_db.isna().all()


def test_noise_is_warned_of_only_at_the_snrs_where_it_matters():
    samples = noisy(H, np.random.default_rng(7), 28)
    assert not of_the_samples(run(samples, snr_db=10))
    assert "denoise" in run(samples, snr_db=35).warnings[0]


def test_exact_is_advised_only_on_samples_beyond_doubt():
    rng = np.random.default_rng(8)
    keyhole = gaussian(rng, 12, 128, 8, 1) * gaussian(rng, 12, 128, 1, 8)
    assert any("trust `exact`" in text for text in run(keyhole).warnings)
    for flawed in (changed(keyhole, np.s_[:, :9], 0), changed(keyhole, np.s_[:, :9], 7)):
        assert not any("trust `exact`" in text for text in run(flawed).warnings)


@pytest.mark.parametrize("decomposition", ["moment", "likelihood"])
def test_a_lost_dominant_part_is_noticed_at_a_low_k(decomposition):
    samples = route_samples([1], 12, 128) * np.exp(1j * np.outer(range(128), range(8)))[..., None]
    assert "less than half" in run(samples, decomposition=decomposition).warnings[0]


def test_a_long_route_is_examined_in_a_spread_of_regions():
    jumping = FLAWS["RX phases in steps of 90°"][1](H, np.random.default_rng(9))
    warning, *_ = run(np.tile(jumping, (7, 1, 1, 1))).warnings
    assert "regions 0-16, 24, of the 18 regions examined" in warning


@needs_shared
@pytest.mark.parametrize(
    "name", ["sionna/cdl_c", "sionna/cdl_d", "sionna/uma", "raytraced/street_canyon"]
)
def test_other_tools_clean_files_draw_no_alarm(name):
    results = run(np.load(SHARED / f"channels/{name}.npy"), {"snapshots_per_region": 16})
    assert not of_the_samples(results)
    assert not any("less than half" in text for text in results.warnings)


@needs_shared
@pytest.mark.parametrize(("name", "jumps"), [("raw", True), ("aligned", False)])
def test_the_phase_jumps_of_a_real_radio(name, jumps):
    samples = np.load(SHARED / f"channels/measured/intel5300_{name}.npy")
    results = run(samples, {"tx": ports(2, "V"), "rx": ports(3, "V"), "snapshots_per_region": 60})
    assert any("RX chains jump" in text for text in results.warnings) == jumps
