from pathlib import Path

import numpy as np
import pytest

from benchmarks.accuracy.false_alarms import changed, multipath, noisy
from tests.helpers import analyse, gaussian

BLOCKS = "{antennas: 2, polarizations: [V, H], order: blocks}"
INTERLEAVE = [0, 4, 1, 5, 2, 6, 3, 7]
GAINS = 10 ** (np.array([0, -12, 0, -12, 0, -12, 0, -12]) / 20)


def inspect(dpmimo, samples, axes="time,frequency,rx,tx"):
    np.save("h.npy", samples)
    return dpmimo("inspect", "h.npy", "--axes", axes).stdout


def polarized(xpd_db):
    amplitudes = np.where(np.kron(np.eye(2), np.ones((4, 4))), 1, 10 ** (-xpd_db / 20))
    return gaussian(np.random.default_rng(0), 8, 64, 8, 8) * amplitudes * np.outer(GAINS, GAINS)


def test_the_draft_holds_the_cures_and_runs_without_a_warning(dpmimo):
    rng = np.random.default_rng(0)
    h = multipath(rng, snapshots=16, bins=64, rx=4, tx=4, k=10, correlation=0.5, memory=0, taps=8)
    assert "found no flaw" in inspect(dpmimo, h)
    h = noisy(h, rng, 15) * 1j ** rng.integers(0, 4, (64, 1, 4, 1))
    h = changed(h * rng.choice([1, 2], (64, 1, 1, 1)), np.s_[:, 28:36], 3)
    draft = inspect(dpmimo, h.T, "tx,rx,frequency,time")
    assert "\n  subcarriers: [0:27, 36:63]\n" in draft and "\nnormalization: total" in draft
    assert "\ntransforms: [level-gain, align-phases, denoise]\n" in draft
    Path("s.yaml").write_text(draft.replace("x: '?'", f"x: {BLOCKS}"))
    assert "warning" not in dpmimo("run", "s.yaml", "--no-report").stderr


def test_drops_of_16_snapshots_draw_no_alarm(dpmimo):
    kind = {"snapshots": 4, "bins": 64, "rx": 8, "tx": 8, "k": 3, "memory": 0.995, "taps": 8}
    drops = [multipath(np.random.default_rng(seed), **kind) * 2**seed for seed in range(4)]
    assert "found no flaw" in inspect(dpmimo, np.concatenate(drops))


def test_the_draft_asks_about_an_axis_and_keeps_it(dpmimo):
    taps = np.fft.ifft(multipath(np.random.default_rng(1), snapshots=8), axis=1)
    draft = inspect(dpmimo, taps)
    assert "\n  axes: [time, frequency, rx, tx]" in draft and "seems to hold delay taps" in draft
    assert "\n  subcarriers" not in draft and "\ntransforms" not in draft
    assert "Warning" not in inspect(dpmimo, taps, "time,delay,rx,tx")


@pytest.mark.parametrize("xpd_db", [3, 12])
def test_chain_gains_are_not_taken_for_polarization(dpmimo, xpd_db):
    samples = polarized(xpd_db)
    assert "TX ports in blocks and RX ports in blocks." in inspect(dpmimo, samples)
    assert not any("channel.rx" in text for text in analyse(samples).warnings)
    mixed = samples[:, :, INTERLEAVE]
    assert "TX ports in blocks and RX ports interleaved." in inspect(dpmimo, mixed)
    assert "TX ports in blocks and RX ports interleaved," in analyse(mixed).warnings[0]


def test_strong_pairs_off_the_diagonal_are_named(dpmimo):
    swapped = np.roll(polarized(8), 4, axis=2)
    assert "off the diagonal" in inspect(dpmimo, swapped)
    assert "off the diagonal" in analyse(swapped).warnings[0]
    assert "off the diagonal" in analyse(swapped[..., INTERLEAVE]).warnings[0]


def test_without_polarization_the_data_cannot_tell(dpmimo):
    assert "cannot tell" in inspect(dpmimo, polarized(0))
    assert not any("channel.rx" in text for text in analyse(polarized(0)).warnings)
