"""The paper's approximation."""

from typing import ClassVar

import attrs

from dpmimo_sim._components.evaluators._spread import SpreadEvaluator
from dpmimo_sim._maths.arrays import Real
from dpmimo_sim._maths.information.second_order import second_order


@attrs.frozen(kw_only=True)
class SecondOrder(SpreadEvaluator):
    """The paper's second-order Taylor approximation of the MI."""

    kind: ClassVar[str] = "second-order"

    def _bits(self, gains: Real, loads: Real, spread: Real) -> Real:
        return second_order(gains, loads, spread)
