"""Power allocations over the eigenmodes of many links at once."""

from abc import ABC, abstractmethod

import numpy as np

from dpmimo_sim._maths.arrays import Integers, Real
from dpmimo_sim._maths.batching import add_up, by_row


class Allocation(ABC):
    """How each link of a batch shares the power among its eigenmodes.

    No stream's load may fall as the SNR rises: the search for crossings relies on that.
    """

    thresholds: Real
    """[link, any]: the linear SNRs at which a stream is added, filled up with NaN."""

    @abstractmethod
    def powers(self, rows: Integers, snr: Real) -> Real:
        """Shares [row, eigenmode] that sum to one, for the link and the linear SNR of each row."""

    def load_slopes(self, rows: Integers, loads: Real) -> Real | None:
        """∂load/∂gain [row, stream, gain], or None if the loads do not follow the gains."""
        return None


class WaterFillingShares(Allocation):
    """ρp_k = max(μ - 1/λ_k, 0), which maximizes the Jensen bound Σ log₂(1 + ρp_kλ_k).

    The gains λ are [link, eigenmode], strongest first. A gain of zero gets no power.
    """

    def __init__(self, gains: Real) -> None:
        self._gains = gains
        floors = 1 / np.where(gains > 0, gains, np.nan)
        # Measured from the lowest floor, so that a low SNR is not lost against it.
        self._floors = floors - floors[:, :1]
        self._filled = np.cumsum(self._floors, axis=1)
        self._starts = np.arange(1, gains.shape[1] + 1) * self._floors - self._filled
        self.thresholds = self._starts[:, 1:]

    def powers(self, rows: Integers, snr: Real) -> Real:
        count = add_up((by_row(self._starts, rows) < snr[:, None]) * 1)
        level = (snr + self._filled[rows, count - 1]) / count
        shares: Real = np.fmax(level[:, None] - by_row(self._floors, rows), 0) / snr[:, None]
        return shares

    def load_slopes(self, rows: Integers, loads: Real) -> Real:
        """∂(ρp_k)/∂λ_l = (δ_kl - 1/n)/λ_l² [row, k, l], for the n streams that have power."""
        gains, active = self._gains[rows], loads > 0
        sinking = active / np.where(gains > 0, gains, 1) ** 2
        shared = active[:, :, None] / active.sum(axis=1)[:, None, None]
        slopes: Real = (np.eye(loads.shape[1]) - shared) * sinking[:, None, :]
        return slopes


class EqualShares(Allocation):
    """Equal power on each link's `streams` strongest eigenmodes, or on as many as it has."""

    def __init__(self, gains: Real, streams: Integers | int) -> None:
        used = np.broadcast_to(
            np.arange(gains.shape[1]) < np.reshape(streams, (-1, 1)), gains.shape
        )
        self._shares = used / used.sum(axis=1, keepdims=True)
        self.thresholds = np.empty((len(gains), 0))

    def powers(self, rows: Integers, snr: Real) -> Real:
        return by_row(self._shares, rows)
