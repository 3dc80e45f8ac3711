"""The paper's precoder."""

from collections.abc import Sequence
from typing import Annotated, ClassVar

import attrs
import numpy as np

from dpmimo_sim._domain.antennas.ports import Setup
from dpmimo_sim._domain.plugins.batch_interfaces import EigenmodePrecoder
from dpmimo_sim._domain.plugins.options import Count, Option
from dpmimo_sim._maths.arrays import Real
from dpmimo_sim._maths.precoding.allocation import Allocation, WaterFillingShares


@attrs.frozen(kw_only=True)
class WaterFilling(EigenmodePrecoder):
    """Water-filling on the eigenmodes of E[HᴴH], which maximizes the Jensen bound."""

    kind: ClassVar[str] = "water-filling"

    streams: Annotated[Count | None, Option("use at most this many eigenmodes")] = None

    def allocation(self, gains: Real, setups: Sequence[Setup]) -> Allocation:
        return WaterFillingShares(gains * (np.arange(gains.shape[1]) < (self.streams or np.inf)))
