"""A recording's `denoise_db`: zeroing the taps near the noise floor."""

from collections.abc import Sequence

import numpy as np

from dpmimo_sim._domain.channel.reading import finite_part
from dpmimo_sim._domain.channel.route import Region
from dpmimo_sim._maths.arrays import Complex, Integers, power
from dpmimo_sim._maths.impairments.delay_taps import denoise, floor_power, taps_of_band
from dpmimo_sim._maths.impairments.noise_floor import noise_power

# Zeroing a floor below this share of the power changes no result.
_HARMLESS = 1e-5
_CURE = "which overstates K; leave it out, and use `transforms: [denoise]` if there is noise"


def of_taps(taps: Complex, threshold_db: float, n_fft: int | None, band: Sequence[int]) -> Region:
    """The region from impulse responses [time, delay, rx, tx]."""
    taps = taps.astype(np.complex128)
    finite = np.isfinite(taps).all(axis=(1, 2, 3))
    warnings: tuple[str, ...] = ()
    if finite.any():
        whole = taps[finite]
        warnings = _doubts(whole, np.fft.fft(whole, axis=1), np.arange(taps.shape[1]))
        taps[finite] = denoise(whole, threshold_db)
    with np.errstate(invalid="ignore", over="ignore"):
        return Region(np.fft.fft(taps, n=n_fft, axis=1)[:, band], warnings=warnings)


def of_band(response: Complex, threshold_db: float, n_bins: int, band: Sequence[int]) -> Region:
    """The region from the subcarriers `band` alone. What is not finite stays, to be left out."""
    response, numbers = response.astype(np.complex128), np.asarray(band)
    times, bins = finite_part(response) or (np.ones(n, bool) for n in response.shape[:2])
    whole = response[np.ix_(times, bins)]
    if not np.isfinite(whole).all():
        return Region(response)
    taps, places = taps_of_band(whole, numbers[bins], n_bins)
    response[np.ix_(times, bins)] = np.fft.fft(denoise(taps, threshold_db), axis=1)[:, places]
    return Region(response, warnings=_doubts(taps, whole, numbers[bins]))


def _doubts(taps: Complex, response: Complex, subcarriers: Integers) -> tuple[str, ...]:
    """Compare the median tap with a noise estimate that does not need half of them empty."""
    floor = floor_power(taps)
    if floor <= _HARMLESS * power(response).mean():
        return ()
    noise = noise_power(response, subcarriers, values=1 << 14)
    if np.isnan(noise):
        return (
            "more than half the taps may carry signal, as none can be told to be noise; "
            f"`denoise_db` then zeroes scatter, {_CURE}",
        )
    # Paths in nearly half the taps push the median up to the loudest taps of noise.
    if floor > noise * (1.5 + 2 / len(taps) ** 0.5):
        return (f"more than half the taps carry signal, so `denoise_db` zeroes scatter, {_CURE}",)
    return ()
