"""The transforms that clean a recording, and `denoise_db`."""

import numpy as np
import pytest

import dpmimo_sim
from dpmimo_sim._components.generators import Geometric
from dpmimo_sim._components.transforms import AlignPhases, Denoise, LevelGain
from tests.helpers import DP, SHARED, analyse, gaussian, generator_of, needs_shared, whole_region
from tests.wideband import BAND, context_of, k_of, mi_of, wideband, with_noise, with_timing_offsets

CURES = [LevelGain(), AlignPhases(), Denoise()]
KEYS = {"tx": DP.split(), "rx": DP.split(), "snapshots_per_region": 16, "evaluators": "exact"}
CHANNELS = {
    "plain": {},
    "guards": {"band": np.r_[1:27, 38:64]},
    "ragged": {"band": np.sort(np.random.default_rng(0).choice(128, 90, replace=False))},
    "half the delays": {"longest": 0.5},
    "few subcarriers": {"band": BAND[:12], "times": 64},
    "few snapshots": {"band": np.arange(256), "times": 2},
}


def cured(transform, h, band=None):
    return transform.apply(h.copy(), context_of(h, band))


def assert_like(found, clean):
    assert k_of(found) == pytest.approx(k_of(clean), rel=0.15)
    assert mi_of(found) == pytest.approx(mi_of(clean), abs=0.25)


@pytest.mark.parametrize("k", [1, 30])
@pytest.mark.parametrize("case", CHANNELS.values(), ids=CHANNELS)
def test_denoise_restores_k_and_the_mi(case, k):
    rng = np.random.default_rng(1)
    h = wideband(rng, k, **case)
    noisy = with_noise(rng, h)
    assert k_of(noisy) < 0.9 * k_of(h)
    assert_like(cured(Denoise(), noisy, case.get("band")), h)


def test_denoise_with_timing_offsets_unequal_chains_and_a_tiny_scale():
    rng = np.random.default_rng(2)
    h = with_timing_offsets(rng, wideband(rng, 30))
    noisy = with_noise(rng, h, np.array([0.02, 0.2, 0.1, 0.05])[:, None])
    assert_like(cured(Denoise(), noisy * 1e-40) * 1e40, h)


def test_denoise_gives_a_large_singular_array_no_streams():
    rng = np.random.default_rng(3)
    h = wideband(rng, 30, times=4, rx=4, tx=32).repeat(4, axis=2)
    assert_like(cured(Denoise(), with_noise(rng, h)), h)


def test_denoise_is_told_the_noise_where_there_is_no_frequency_axis():
    rng = np.random.default_rng(4)
    h = wideband(rng, 30, band=BAND[:1], times=2048, tx=4)
    noisy = 100 * with_noise(rng, h)
    assert_like(cured(Denoise(noise_db=30), noisy) / 100, h)
    with pytest.raises(dpmimo_sim.InputError, match="noise_db"):
        analyse(noisy, transforms=["denoise"], **KEYS)


@pytest.mark.parametrize(("noise_db", "words"), [(None, "cannot tell"), (10, "not an SNR")])
def test_denoise_warns_of_what_it_cannot_do(noise_db, words):
    h, said = gaussian(np.random.default_rng(5), 16, 64, 4, 4), []
    assert np.isfinite(Denoise(noise_db=noise_db).apply(h, context_of(h, warn=said.append))).all()
    assert len(said) == 1 and words in said[0]


def test_denoise_leaves_zeros_alone():
    rng = np.random.default_rng(6)
    h = with_noise(rng, wideband(rng))
    h[3] = h[:, 20] = h[..., 1] = h[5, :, 2] = 0
    assert np.array_equal(cured(Denoise(), h) == 0, h == 0)


@pytest.mark.parametrize("k", [1, 30])
def test_level_gain_removes_steps(k):
    rng = np.random.default_rng(7)
    h = wideband(rng, k)
    stepped = h * 10 ** (np.resize([-3, 0, 3, 0], 16)[:, None, None, None] / 20)
    assert k_of(stepped) < 0.7 * k_of(h)
    assert_like(cured(LevelGain(), stepped), h)


def test_level_gain_is_moved_neither_by_a_loud_snapshot_nor_by_an_empty_one():
    h = wideband(np.random.default_rng(8))
    h[2] = 0
    loud = h.copy()
    loud[9] *= 1e7
    assert cured(LevelGain(), loud) == pytest.approx(h, rel=0.1)


def test_level_gain_keeps_a_drift():
    h = wideband(np.random.default_rng(9)) * np.linspace(1, 3, 16)[:, None, None, None]
    assert np.array_equal(cured(LevelGain(), h), h)


def steady_share(h):
    """Of the power, in the strongest eigenvalue of the correlation of all sub-links."""
    strengths = np.linalg.svd(h.reshape(-1, h[0, 0].size), compute_uv=False) ** 2
    return strengths[0] / strengths.sum()


@pytest.mark.parametrize("ends", ["rx", "tx", "rx tx"])
def test_align_phases_restores_the_dominant_part(ends):
    rng = np.random.default_rng(10)
    h = with_timing_offsets(rng, wideband(rng, 3))
    shapes = {"rx": (16, 1, 4, 1), "tx": (16, 1, 1, 6)}
    jumped = h * np.exp(2j * np.pi * sum(rng.random(shapes[end]) for end in ends.split()))
    assert steady_share(jumped) < 0.5 * steady_share(h)
    assert steady_share(cured(AlignPhases(), jumped)) == pytest.approx(steady_share(h), rel=0.02)


def test_align_phases_undoes_one_quarter_turn_exactly():
    h = wideband(np.random.default_rng(11), 30)
    jumped = h.copy()
    jumped[11:, :, 3] *= 1j
    assert cured(AlignPhases(), jumped) == pytest.approx(h)


@needs_shared
def test_align_phases_on_a_wifi_card():
    raw, aligned = (
        np.load(SHARED / "channels" / "measured" / f"intel5300_{name}.npy")[:60].astype(complex)
        for name in ("raw", "aligned")
    )
    assert steady_share(raw) < 0.8
    assert steady_share(cured(AlignPhases(), raw)) == pytest.approx(steady_share(aligned))


@pytest.mark.parametrize("k", [0, 1, 30])
@pytest.mark.parametrize("cure", CURES, ids=lambda cure: cure.kind)
def test_clean_channels_stay_as_they_are(cure, k):
    rng = np.random.default_rng(12)
    drives = (Geometric(k_factor=k, subcarriers=32, speed_m_s=speed) for speed in (0.3, 3))
    channels = [wideband(rng, k), wideband(rng, k, longest=1e-3)]
    for h in (*channels, *(whole_region(drive).samples.astype(complex) for drive in drives)):
        assert np.array_equal(cured(cure, h), h)


@pytest.mark.parametrize("kind", ["level-gain", "align-phases"])
def test_too_few_snapshots_are_refused(kind):
    h = wideband(np.random.default_rng(13), tx=4)
    with pytest.raises(dpmimo_sim.InputError, match="snapshots_per_region"):
        analyse(h, transforms=[kind], **KEYS | {"snapshots_per_region": 2})


@pytest.mark.filterwarnings("ignore::dpmimo_sim.DpmimoWarning")
def test_all_three_flaws_at_once_in_a_run():
    rng = np.random.default_rng(14)
    h = wideband(rng, times=32, tx=4)
    flawed = with_noise(rng, h) * rng.choice([0.7, 1, 1.4], (32, 1, 1, 1))
    flawed *= 1j ** rng.integers(4, size=(32, 1, 4, 1))
    found = analyse(flawed, transforms=[cure.kind for cure in CURES], **KEYS).dataset
    clean = analyse(h, **KEYS).dataset
    assert found["mi_bits"].values == pytest.approx(clean["mi_bits"].values, abs=0.25)
    assert found["k"].sel(polarization="VV").mean() == pytest.approx(10, rel=0.15)


def thresholded(tmp_path, samples, axis="frequency", **keys):
    np.save(tmp_path / "h.npy", samples)
    keys |= {"path": tmp_path / "h.npy", "axes": ["time", axis, "rx", "tx"], "denoise_db": 6}
    return whole_region(generator_of(kind="recording", tx=DP.split(), rx=DP.split(), **keys))


def impulse_responses(rng, n_taps):
    """K = 10, with scatter in every tap."""
    taps = gaussian(rng, 16, n_taps, 4, 4) / np.sqrt(11 * n_taps)
    taps[:, 0] += np.sqrt(10 / 11)
    return taps


@pytest.mark.parametrize(
    ("subcarriers", "band"),
    [
        (["1:26", "38:63"], np.r_[1:27, 38:64]),
        ("4:59", BAND[4:60]),
        ("1:2:63", BAND[1::2]),
    ],
)
def test_denoise_db_uses_only_the_chosen_subcarriers(tmp_path, subcarriers, band):
    rng = np.random.default_rng(15)
    h = np.fft.fft(impulse_responses(rng, 6), 64, axis=1)[:, band]
    stored = np.full((16, 64, 4, 4), 30, complex)
    stored[:, band] = with_noise(rng, h, 1e-3)
    region = thresholded(tmp_path, stored, subcarriers=subcarriers)
    assert np.mean(abs(region.samples - h) ** 2) < 0.4e-3
    assert not region.warnings


def test_denoise_db_works_around_missing_values(tmp_path):
    rng = np.random.default_rng(16)
    h = np.fft.fft(impulse_responses(rng, 6), 64, axis=1)
    stored = with_noise(rng, h, 1e-3)
    stored[3] = stored[:, 9] = np.nan
    found = thresholded(tmp_path, stored).samples
    assert np.array_equal(np.isnan(found), np.isnan(stored))
    assert np.nanmean(abs(found - h) ** 2) < 0.2e-3


@pytest.mark.parametrize("noise", [0, 1e-4])
@pytest.mark.parametrize(("n_taps", "length"), [(8, 8), (20, 32), (64, 64), (8, 32), (12, 32)])
def test_denoise_db_warns_when_most_taps_carry_signal(tmp_path, n_taps, length, noise):
    rng = np.random.default_rng(17)
    taps = np.pad(impulse_responses(rng, n_taps), [(0, 0), (0, length - n_taps), (0, 0), (0, 0)])
    said = thresholded(tmp_path, with_noise(rng, taps, noise), "delay").warnings
    assert ["more than half the taps" in message for message in said] == [True][
        : 2 * n_taps > length
    ]


@pytest.mark.filterwarnings("ignore::dpmimo_sim.DpmimoWarning")
def test_the_warning_of_a_region_reaches_the_user():
    h = np.fft.fft(impulse_responses(np.random.default_rng(18), 8), axis=1)
    assert any("more than half the taps" in w for w in analyse(h, denoise_db=6, **KEYS).warnings)
