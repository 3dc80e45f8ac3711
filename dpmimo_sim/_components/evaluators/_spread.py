"""The fourth moment Z, for the evaluators that are built on it."""

from typing import Annotated, Literal

import attrs

from dpmimo_sim._domain.components import Evaluator
from dpmimo_sim._domain.link import Link
from dpmimo_sim._domain.options import Option
from dpmimo_sim._maths import second_order
from dpmimo_sim._maths.arrays import Complex, Real


@attrs.frozen(kw_only=True)
class SpreadEvaluator(Evaluator):
    """Gives the diagonal of Z in a basis; see `_maths.second_order`."""

    moments: Annotated[
        Literal["decomposition", "samples"], Option("where the fourth moment Z comes from")
    ] = "decomposition"

    @property
    def needs_decomposition(self) -> bool:  # type: ignore[override]
        return self.moments == "decomposition"

    def _spread(self, link: Link, basis: Complex) -> Real:
        if self.moments == "samples":
            return second_order.spread_of_samples(link.samples, basis)
        parts = link.decomposition
        spread = second_order.spread_of_model(parts.dominant + parts.diffuse, parts.dominant, basis)
        if parts.states is not None:
            # H̄ᴴH̄ itself varies when dominant parts of independent phase share an RX port.
            spread += second_order.spread_of_samples(parts.states, basis)
        return spread

    def _eigenmode_spread(self, link: Link) -> Real:
        return link.cached(("spread", self.moments), lambda: self._spread(link, link.eigenmodes))
