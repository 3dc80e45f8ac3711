"""Precoders that share the power among the eigenmodes of E[HᴴH], from their gains alone."""

from collections.abc import Sequence
from typing import Annotated, ClassVar

import attrs
import numpy as np

from dpmimo_sim._domain.antennas.ports import Setup
from dpmimo_sim._domain.plugins.batch_interfaces import EigenmodePrecoder
from dpmimo_sim._domain.plugins.options import Count, Option
from dpmimo_sim._maths.arrays import Real
from dpmimo_sim._maths.precoding.allocation import Allocation, EqualShares, WaterFillingShares


@attrs.frozen(kw_only=True)
class WaterFilling(EigenmodePrecoder):
    """Water-filling on the eigenmodes of E[HᴴH], which maximizes the Jensen bound."""

    kind: ClassVar[str] = "water-filling"

    streams: Annotated[Count | None, Option("use at most this many eigenmodes")] = None

    def allocation(self, gains: Real, setups: Sequence[Setup]) -> Allocation:
        return WaterFillingShares(gains * (np.arange(gains.shape[1]) < (self.streams or np.inf)))


@attrs.frozen(kw_only=True)
class EqualPower(EigenmodePrecoder):
    """Equal power on the strongest eigenmodes of E[HᴴH]."""

    kind: ClassVar[str] = "equal-power"

    streams: Annotated[
        Count | None,
        Option("eigenmodes to use, at most one a TX port; by default all that have any gain"),
    ] = None

    def allocation(self, gains: Real, setups: Sequence[Setup]) -> Allocation:
        return EqualShares(gains, self.streams or np.count_nonzero(gains, axis=1))


@attrs.frozen
class Isotropic(EigenmodePrecoder):
    """Q = I / n_tx: the same power in every direction."""

    kind: ClassVar[str] = "isotropic"

    def allocation(self, gains: Real, setups: Sequence[Setup]) -> Allocation:
        # The identity is the same in every basis, and the eigenmodes suit `lower-bound`.
        return EqualShares(gains, gains.shape[1])
