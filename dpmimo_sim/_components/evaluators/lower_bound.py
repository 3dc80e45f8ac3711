"""The paper's lower bound on its approximation."""

from typing import ClassVar

import attrs
import numpy as np

from dpmimo_sim._components.evaluators._spread import SpreadEvaluator
from dpmimo_sim._domain.channel.link import LinkBatch
from dpmimo_sim._maths.arrays import Integers, Real
from dpmimo_sim._maths.information import second_order

# Beyond this the correction factor would overflow, and no crossing is in reach anyway.
_LARGEST_EXPONENT = 100.0


@attrs.frozen(kw_only=True)
class LowerBound(SpreadEvaluator):
    """A lower bound on `second-order`, not on the MI; it goes negative at low SNR."""

    kind: ClassVar[str] = "lower-bound"
    needs_eigenmodes: ClassVar[bool] = True

    def _bits(self, gains: Real, loads: Real, spread: Real) -> Real:
        penalty = second_order.penalty(gains, loads, spread)
        return second_order.jensen(gains, loads) - second_order.LOG2_E * penalty

    def crossings_1v2(
        self, sp: LinkBatch, sp_rows: Integers, dp: LinkBatch, dp_rows: Integers
    ) -> Real:
        exponent = self._penalty(dp, dp_rows, streams=2) - self._penalty(sp, sp_rows, streams=1)
        alpha = np.exp(np.minimum(exponent, _LARGEST_EXPONENT))
        return second_order.crossing_1v2(sp.stack.gains[sp_rows, 0], dp.stack.gains[dp_rows], alpha)

    def _penalty(self, links: LinkBatch, rows: Integers, streams: int) -> Real:
        gains = links.stack.gains[rows]
        in_use = np.arange(gains.shape[1]) < streams
        return second_order.penalty(gains, in_use, self._eigenmode_spreads(links)[rows])
