"""No knowledge of the channel at the transmitter."""

from collections.abc import Sequence
from typing import ClassVar

import attrs

from dpmimo_sim._domain.antennas.ports import Setup
from dpmimo_sim._domain.plugins.batch_interfaces import EigenmodePrecoder
from dpmimo_sim._maths.arrays import Real
from dpmimo_sim._maths.precoding.allocation import Allocation, EqualShares


@attrs.frozen
class Isotropic(EigenmodePrecoder):
    """Q = I / n_tx: the same power in every direction."""

    kind: ClassVar[str] = "isotropic"

    def allocation(self, gains: Real, setups: Sequence[Setup]) -> Allocation:
        # The identity is the same in every basis, and the eigenmodes suit `lower-bound`.
        return EqualShares(gains, gains.shape[1])
