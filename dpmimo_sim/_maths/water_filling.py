"""Water-filling over eigenmodes: the power allocation that maximizes the Jensen bound."""

import numpy as np

from dpmimo_sim._maths.arrays import Real


class WaterFilling:
    """The allocation over positive gains [m], strongest first."""

    def __init__(self, gains: Real) -> None:
        floors = 1 / gains
        # Measured from the lowest floor, so that a low SNR is not lost against it.
        self._floors = floors - floors[0]
        self._filled = np.cumsum(self._floors)
        self.thresholds: Real = np.arange(1, len(gains) + 1) * self._floors - self._filled
        """The SNR above which each eigenmode gets power; the first is 0."""

    def powers(self, snr: Real) -> Real:
        """Shares of the power [snr, m] that sum to one, at linear SNRs [snr]."""
        count = self.thresholds.searchsorted(snr)
        level = (snr + self._filled[count - 1]) / count
        shares: Real = np.maximum(level[:, None] - self._floors, 0) / snr[:, None]
        return shares


def load_slopes(gains: Real, loads: Real) -> Real:
    """∂load/∂gain [snr, stream, gain]: a floor that sinks takes water from all streams alike."""
    active = loads > 0
    sinking = active / np.where(gains > 0, gains, 1) ** 2
    shared = active[:, :, None] / active.sum(axis=1)[:, None, None]
    slopes: Real = (np.eye(len(gains)) - shared) * sinking[:, None, :]
    return slopes
