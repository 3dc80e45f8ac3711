"""Water-filling over eigenmodes: the power allocation that maximizes the Jensen bound."""

import numpy as np

from dpmimo_sim._maths.arrays import Integers, Real
from dpmimo_sim._maths.batching import add_up, by_row


class WaterFilling:
    """The allocation over gains [link, m], strongest first. A gain of zero gets no power."""

    def __init__(self, gains: Real) -> None:
        floors = 1 / np.where(gains > 0, gains, np.nan)
        # Measured from the lowest floor, so that a low SNR is not lost against it.
        self._floors = floors - floors[:, :1]
        self._filled = np.cumsum(self._floors, axis=1)
        self.thresholds: Real = np.arange(1, gains.shape[1] + 1) * self._floors - self._filled
        """[link, m]: the SNR above which each eigenmode gets power; NaN for never."""

    def powers(self, links: Integers, snr: Real) -> Real:
        """Shares of the power [row, m] that sum to one, at linear SNRs [row]."""
        count = add_up((by_row(self.thresholds, links) < snr[:, None]) * 1)
        level = (snr + self._filled[links, count - 1]) / count
        shares: Real = np.fmax(level[:, None] - by_row(self._floors, links), 0) / snr[:, None]
        return shares


def load_slopes(gains: Real, loads: Real) -> Real:
    """∂load/∂gain [row, stream, gain]: a floor that sinks takes water from all streams alike."""
    active = loads > 0
    sinking = active / np.where(gains > 0, gains, 1) ** 2
    shared = active[:, :, None] / active.sum(axis=1)[:, None, None]
    slopes: Real = (np.eye(loads.shape[1]) - shared) * sinking[:, None, :]
    return slopes
