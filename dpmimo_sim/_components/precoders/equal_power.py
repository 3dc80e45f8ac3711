"""Equal power on the strongest eigenmodes."""

from collections.abc import Sequence
from typing import Annotated, ClassVar

import attrs
import numpy as np

from dpmimo_sim._domain.antennas.ports import Setup
from dpmimo_sim._domain.plugins.batch_interfaces import EigenmodePrecoder
from dpmimo_sim._domain.plugins.options import Count, Option
from dpmimo_sim._maths.arrays import Real
from dpmimo_sim._maths.precoding.allocation import Allocation, EqualShares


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
