"""The paper's lower bound on its approximation."""

import math
from typing import ClassVar

import attrs
import numpy as np

from dpmimo_sim._components.evaluators._spread import SpreadEvaluator
from dpmimo_sim._domain.link import Link, Precoding
from dpmimo_sim._maths import second_order
from dpmimo_sim._maths.arrays import Real

# Beyond this the correction factor would overflow, and no crossing is in reach anyway.
_LARGEST_EXPONENT = 100.0


@attrs.frozen(kw_only=True)
class LowerBound(SpreadEvaluator):
    """A lower bound on `second-order`, not on the MI; it goes negative at low SNR."""

    kind: ClassVar[str] = "lower-bound"
    needs_eigenmodes: ClassVar[bool] = True

    def evaluate(self, link: Link, precoding: Precoding) -> Real:
        penalty = second_order.penalty(link.gains, precoding.loads, self._eigenmode_spread(link))
        return second_order.jensen(link.gains, precoding.loads) - second_order.LOG2_E * penalty

    def crossing_1v2(self, sp: Link, dp: Link) -> float | None:
        if np.count_nonzero(dp.gains) < 2:
            return None
        exponent = self._penalty(dp, streams=2) - self._penalty(sp, streams=1)
        alpha = math.exp(min(exponent, _LARGEST_EXPONENT))
        return second_order.crossing_1v2(float(sp.gains[0]), dp.gains, alpha)

    def _penalty(self, link: Link, streams: int) -> float:
        in_use = np.arange(len(link.gains)) < streams
        return float(second_order.penalty(link.gains, in_use, self._eigenmode_spread(link)))
