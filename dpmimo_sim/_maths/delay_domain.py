"""Impulse responses: denoising in the delay domain."""

import numpy as np

from dpmimo_sim._maths.arrays import Complex, from_db, power


def denoise(taps: Complex, threshold_db: float) -> Complex:
    """Zero the taps of [time, delay, rx, tx] that are less than a threshold above the noise floor.

    A tap's power is its mean over time, and a sub-link's floor is the median of those powers over
    delay, which holds while fewer than half of the taps carry signal.
    """
    profile = power(taps).mean(axis=0)
    noise = profile < np.median(profile, axis=0) * from_db(threshold_db)
    return np.where(noise, 0, taps)
