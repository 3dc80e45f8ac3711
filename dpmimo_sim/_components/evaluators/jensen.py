"""The Jensen bound."""

from typing import ClassVar

import attrs
import numpy as np

from dpmimo_sim._domain.components import Evaluator
from dpmimo_sim._domain.link import Link, Precoding
from dpmimo_sim._maths import second_order
from dpmimo_sim._maths.arrays import Real


@attrs.frozen
class Jensen(Evaluator):
    """The upper bound log₂ det(I + ρE[HᴴH]Q), tight for a high K-factor."""

    kind: ClassVar[str] = "jensen"
    needs_decomposition: ClassVar[bool] = False

    def evaluate(self, link: Link, precoding: Precoding) -> Real:
        if precoding.basis is link.eigenmodes:
            return second_order.jensen(link.gains, precoding.loads)
        gains, _ = second_order.unit_load_modes(link.gram, precoding.matrix)
        return second_order.jensen(gains, np.ones(1))

    def crossing_1v2(self, sp: Link, dp: Link) -> float | None:
        if np.count_nonzero(dp.gains) < 2:
            return None
        return second_order.crossing_1v2(float(sp.gains[0]), dp.gains)
