"""Impulse responses: denoising in the delay domain."""

import numpy as np

from dpmimo_sim._maths.arrays import Complex, Integers, from_db, power
from dpmimo_sim._maths.batching import chunks

_ROUNDS = 10
# The weights span no more than this, which keeps their equations solvable.
_LEAST = 1e-10


def denoise(taps: Complex, threshold_db: float) -> Complex:
    """Zero the taps of [time, delay, rx, tx] that are less than a threshold above the noise floor.

    A tap's power is its mean over time, and a sub-link's floor is the median of those powers over
    delay, which holds while fewer than half of the taps carry signal.
    """
    profile = power(taps).mean(axis=0)
    noise = profile < np.median(profile, axis=0) * from_db(threshold_db)
    return np.where(noise, 0, taps)


def floor_power(taps: Complex) -> float:
    """The noise power of a subcarrier that `denoise` assumes, as a mean over the sub-links."""
    return float(np.median(power(taps).mean(axis=0), axis=0).mean() * taps.shape[1])


def taps_of_band(response: Complex, band: Integers, n_bins: int) -> tuple[Complex, Integers]:
    """Taps [time, delay, rx, tx] from some of `n_bins` subcarriers, and those bins' places.

    Zeros in the gaps would spread each path over all taps, so the gaps are filled with the values
    that keep the power in the taps that have most.
    """
    step = max(int(np.gcd.reduce(np.diff(band))), 1)
    places, size = (band - band[0]) // step, -(-n_bins // step)
    if 2 * len(band) <= size:
        size = places[-1] + 1
    whole = np.zeros((len(response), size, *response.shape[2:]), complex)
    whole[:, places] = response
    taps = np.fft.ifft(whole, axis=1)
    gaps = np.setdiff1d(np.arange(size), places)
    if gaps.size:
        links = np.ascontiguousarray(taps.reshape(len(taps), size, -1).T)
        for part in chunks(len(links), gaps.size**2 + links[0].size):
            links[part] = _filled(links[part], gaps)
        taps = links.T.reshape(taps.shape)
    return taps, places


def _filled(taps: Complex, gaps: Integers) -> Complex:
    """Reweighted least squares on [sub-link, delay, time], whose FFT is zero in the gaps."""
    size = taps.shape[1]
    filled, values = taps, np.zeros_like(taps)
    for _ in range(_ROUNDS):
        profile = power(filled).mean(axis=2)
        least = np.maximum(np.median(profile, axis=1), _LEAST * profile.max(axis=1))[:, None]
        weights = np.divide(least, profile, out=np.ones_like(profile), where=profile > least)
        normal = np.fft.fft(weights)[:, (gaps[:, None] - gaps) % size] / size
        pull = np.fft.fft(weights[..., None] * taps, axis=1)[:, gaps]
        values[:, gaps] = -np.linalg.solve(normal, pull)
        filled = taps + np.fft.ifft(values, axis=1)
    return filled
