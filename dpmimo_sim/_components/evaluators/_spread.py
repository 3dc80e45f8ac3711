"""The fourth moment Z, for the evaluators that are built on it."""

from collections.abc import Sequence
from typing import Annotated, Literal

import attrs
import numpy as np

from dpmimo_sim._domain.channel.link import Link
from dpmimo_sim._domain.channel.link_batch import Links, StackEvaluator
from dpmimo_sim._domain.plugins.options import Option
from dpmimo_sim._maths.arrays import Complex, Real
from dpmimo_sim._maths.information import second_order


@attrs.frozen(kw_only=True)
class SpreadEvaluator(StackEvaluator):
    """Gives the diagonal of Z in a basis; see `_maths.second_order`."""

    moments: Annotated[
        Literal["decomposition", "samples"], Option("where the fourth moment Z comes from")
    ] = "decomposition"

    @property
    def needs_decomposition(self) -> bool:  # type: ignore[override]
        return self.moments == "decomposition"

    def _spread(self, link: Link, basis: Complex) -> Real:
        return np.asarray(self._spreads([link], basis[None])[0])

    def _eigenmode_spread(self, link: Link) -> Real:
        return link.cached(("spread", self.moments), lambda: self._spread(link, link.eigenmodes))

    def _eigenmode_spreads(self, links: Links) -> Real:
        return links.cached(
            ("spread", self.moments), lambda: self._spreads(links.each, links.stack.eigenmodes)
        )

    def _spreads(self, links: Sequence[Link], bases: Complex) -> Real:
        """[link, m, m] in bases [link, tx, m]."""
        if self.moments == "samples":
            each = zip(links, bases, strict=True)
            return np.array([second_order.spread_of_samples(k.samples, basis) for k, basis in each])
        parts = [link.decomposition for link in links]
        dominant = np.array([part.dominant for part in parts])
        whole = dominant + np.array([part.diffuse for part in parts])
        spreads = second_order.spread_of_model(whole, dominant, bases)
        for part, spread, basis in zip(parts, spreads, bases, strict=True):
            if part.states is not None and len(part.states) > 1:
                # H̄ᴴH̄ itself varies when dominant parts of independent phase share an RX port.
                spread += second_order.spread_of_samples(part.states, basis)
        return spreads
