"""The Jensen bound."""

from typing import ClassVar

import attrs
import numpy as np

from dpmimo_sim._domain.channel.link import Link, Precoding
from dpmimo_sim._domain.channel.link_batch import Links, StackEvaluator
from dpmimo_sim._maths.arrays import Integers, Real
from dpmimo_sim._maths.batching import by_row
from dpmimo_sim._maths.information import second_order


@attrs.frozen
class Jensen(StackEvaluator):
    """The upper bound log₂ det(I + ρE[HᴴH]Q), tight for a high K-factor."""

    kind: ClassVar[str] = "jensen"
    needs_decomposition: ClassVar[bool] = False

    def evaluate(self, link: Link, precoding: Precoding) -> Real:
        if precoding.basis is link.eigenmodes:
            return second_order.jensen(link.gains, precoding.loads)
        gains, _ = second_order.unit_load_modes(link.gram, precoding.matrix)
        return second_order.jensen(gains, np.ones(1))

    def evaluate_rows(self, links: Links, rows: Integers, loads: Real) -> Real:
        return second_order.jensen(by_row(links.stack.gains, rows), loads)

    def crossings_1v2(self, sp: Links, sp_rows: Integers, dp: Links, dp_rows: Integers) -> Real:
        return second_order.crossing_1v2(sp.stack.gains[sp_rows, 0], dp.stack.gains[dp_rows])
