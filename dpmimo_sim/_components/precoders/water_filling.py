"""The paper's precoder."""

from collections.abc import Sequence
from typing import Annotated, ClassVar

import attrs
import numpy as np

from dpmimo_sim._domain.antennas.ports import Setup
from dpmimo_sim._domain.plugins.batch_interfaces import Allocation, StackPrecoder
from dpmimo_sim._domain.plugins.options import Count, Option
from dpmimo_sim._maths.arrays import Integers, Real
from dpmimo_sim._maths.precoding import allocation


@attrs.frozen(kw_only=True)
class WaterFilling(StackPrecoder):
    """Water-filling on the eigenmodes of E[HᴴH], which maximizes the Jensen bound."""

    kind: ClassVar[str] = "water-filling"

    streams: Annotated[Count | None, Option("use at most this many eigenmodes")] = None

    def allocation(self, gains: Real, setups: Sequence[Setup]) -> Allocation:
        return _Water(gains * (np.arange(gains.shape[1]) < (self.streams or np.inf)))


class _Water(Allocation):
    def __init__(self, gains: Real) -> None:
        self._gains = gains
        self._filling = allocation.WaterFilling(gains)
        self.thresholds = self._filling.thresholds[:, 1:]

    def powers(self, rows: Integers, snr: Real) -> Real:
        return self._filling.powers(rows, snr)

    def load_slopes(self, rows: Integers, loads: Real) -> Real:
        return allocation.load_slopes(self._gains[rows], loads)
