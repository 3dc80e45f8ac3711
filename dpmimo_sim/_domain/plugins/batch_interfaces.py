"""Precoders that need only the gains of the eigenmodes, and so can serve many links at a time."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from dpmimo_sim._domain.antennas.ports import Setup
from dpmimo_sim._domain.channel.link import Link, Precoding
from dpmimo_sim._domain.plugins.interfaces import Precoder
from dpmimo_sim._maths.arrays import Real
from dpmimo_sim._maths.precoding.allocation import Allocation


class StackPrecoder(Precoder):
    """A precoder on the eigenmodes that needs their gains alone."""

    on_eigenmodes: ClassVar[bool] = True

    @abstractmethod
    def allocation(self, gains: Real, setups: Sequence[Setup]) -> Allocation:
        """For links with these gains [link, eigenmode]."""

    def precode(self, link: Link, snr: Real) -> Precoding:
        powers = self._of_one(link).powers(np.zeros(len(snr), int), snr)
        return Precoding(snr, link.eigenmodes, np.ascontiguousarray(powers))

    def thresholds(self, link: Link) -> Real:
        (thresholds,) = self._of_one(link).thresholds
        return np.asarray(thresholds[~np.isnan(thresholds)])

    def load_slopes(self, link: Link, precoding: Precoding) -> Real | None:
        return self._of_one(link).load_slopes(np.zeros(len(precoding.snr), int), precoding.loads)

    def _of_one(self, link: Link) -> Allocation:
        return self.allocation(link.gains[None], [link.setup])
