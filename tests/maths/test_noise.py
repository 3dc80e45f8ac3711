"""The estimate of the noise power."""

import numpy as np
import pytest

from dpmimo_sim._maths.impairments.noise_floor import noise_by_port, noise_power
from tests.helpers import SHARED, gaussian, needs_shared
from tests.wideband import BAND, wideband, with_noise, with_timing_offsets

CASES = {
    "plain": {},
    "rayleigh": {"k": 0},
    "guards": {"band": np.r_[1:27, 38:64]},
    "pilots left out": {"band": np.delete(BAND, np.s_[::7])},
    "every third": {"band": BAND * 3, "longest": 0.05},
    "eight subcarriers": {"band": BAND[:8]},
    "one snapshot": {"times": 1, "band": np.arange(256)},
    "long tail": {"longest": 1, "decay_db": 60},
    "large": {"rx": 32, "tx": 16, "times": 2},
}


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_it_finds_noise_and_only_noise(case):
    rng = np.random.default_rng(0)
    h, band = wideband(rng, **case), case.get("band", BAND)
    assert noise_power(h.astype(np.complex64), band) == 0
    assert noise_power(with_noise(rng, h), band) == pytest.approx(0.1, rel=0.12)


@pytest.mark.parametrize("scale", [1e-25, 1, 1e25])
def test_any_scale_and_memory_order(scale):
    rng = np.random.default_rng(1)
    h = with_noise(rng, wideband(rng), 1e-3)
    scaled = np.asfortranarray(h * scale, np.complex64)
    assert noise_power(scaled, BAND) / scale**2 == pytest.approx(noise_power(h, BAND), rel=1e-3)


def test_timing_offsets_are_not_noise_and_hide_none():
    rng = np.random.default_rng(2)
    h = with_timing_offsets(rng, wideband(rng, times=128))
    assert not noise_by_port(h, BAND).any()
    assert noise_by_port(with_noise(rng, h), BAND) == pytest.approx(0.1, rel=0.03)


@pytest.mark.parametrize("decay_db", [10, 20, 30])
def test_scatter_over_all_delays_is_not_noise(decay_db):
    rng = np.random.default_rng(3)
    for _ in range(10):
        assert not noise_power(wideband(rng, longest=1, decay_db=decay_db), BAND) > 0


def test_it_says_when_it_cannot_tell():
    rng = np.random.default_rng(4)
    white = gaussian(rng, 16, 64, 4, 4)
    for h in (white, 3 + white, 0 * white, np.nan * white, wideband(rng, band=BAND[:7])):
        assert np.isnan(noise_power(h, np.arange(h.shape[1])))


def test_each_chain_gets_its_own_noise():
    rng = np.random.default_rng(5)
    levels = np.outer([0.01, 0.3, 0.1, 0.05], [1, 1, 2, 1, 1, 0.5])
    found = noise_by_port(with_noise(rng, wideband(rng), levels), BAND)
    assert found == pytest.approx(levels, rel=0.1)


@needs_shared
@pytest.mark.parametrize("name", ["sionna/uma", "quadriga/tgn_d", "raytraced/street_canyon"])
def test_other_tools_channels_are_noise_free(name):
    h = np.load(SHARED / "channels" / f"{name}.npy")
    assert not any(noise_power(part, np.arange(h.shape[1])) for part in np.split(h, len(h) // 16))
