"""The paper's approximation."""

from typing import ClassVar

import attrs
import numpy as np

from dpmimo_sim._components.evaluators._spread import SpreadEvaluator
from dpmimo_sim._domain.channel.link import Link, Precoding
from dpmimo_sim._domain.channel.link_batch import Links
from dpmimo_sim._maths.arrays import Integers, Real
from dpmimo_sim._maths.batching import by_row
from dpmimo_sim._maths.information.second_order import second_order, unit_load_modes


@attrs.frozen(kw_only=True)
class SecondOrder(SpreadEvaluator):
    """The paper's second-order Taylor approximation of the MI."""

    kind: ClassVar[str] = "second-order"

    def evaluate(self, link: Link, precoding: Precoding) -> Real:
        if precoding.basis is link.eigenmodes:
            return second_order(link.gains, precoding.loads, self._eigenmode_spread(link))
        gains, bases = unit_load_modes(link.gram, precoding.matrix)
        return second_order(gains, np.ones(1), self._spreads([link] * len(bases), bases))

    def evaluate_rows(self, links: Links, rows: Integers, loads: Real) -> Real:
        spread = by_row(self._eigenmode_spreads(links), rows)
        return second_order(by_row(links.stack.gains, rows), loads, spread)
