"""The bound on every policy."""

from typing import ClassVar

import attrs

from dpmimo_sim._domain.plugins.interfaces import Planner
from dpmimo_sim._maths.arrays import Integers, Real
from dpmimo_sim._maths.switching import best_sequence


@attrs.frozen
class Oracle(Planner):
    """The best sequence under the switching cost. It alone sees the future."""

    kind: ClassVar[str] = "oracle"

    def plan(self, mi_bits: Real, cost: float) -> Integers:
        return best_sequence(mi_bits, cost)
