"""The fourth moment Z, for the evaluators that are built on it."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Annotated, Literal

import attrs
import numpy as np

from dpmimo_sim._domain.channel.link import Link, LinkBatch
from dpmimo_sim._domain.channel.precoding import Precoding, PrecodingBatch
from dpmimo_sim._domain.plugins.batch_interfaces import BatchEvaluator
from dpmimo_sim._domain.plugins.options import Option
from dpmimo_sim._maths.arrays import RANK_TOLERANCE, Complex, Real
from dpmimo_sim._maths.batching import by_row
from dpmimo_sim._maths.information import second_order


@attrs.frozen(kw_only=True)
class SpreadEvaluator(BatchEvaluator):
    """Gives the diagonal of Z in a basis; see `_maths.information.second_order`."""

    moments: Annotated[
        Literal["decomposition", "samples"], Option("where the fourth moment Z comes from")
    ] = "decomposition"

    @property
    def needs_decomposition(self) -> bool:  # type: ignore[override]
        return self.moments == "decomposition"

    @abstractmethod
    def _bits(self, gains: Real, loads: Real, spread: Real) -> Real:
        """The rate [row] from the gains and loads [row, m] of the modes, and Z's diagonal."""

    def evaluate_batch(self, links: LinkBatch, precodings: PrecodingBatch) -> Real:
        if not links.on_eigenmodes(precodings):
            return np.concatenate([self._in_any_basis(*pair) for pair in links.paired(precodings)])
        rows, spreads = precodings.rows, self._eigenmode_spreads(links)
        return self._bits(by_row(links.stack.gains, rows), precodings.loads, by_row(spreads, rows))

    def _in_any_basis(self, link: Link, precoding: Precoding) -> Real:
        """Under a precoder F, the modes are the eigenmodes of the channel HF, at loads of one."""
        gains, bases = second_order.unit_load_modes(link.gram, precoding.matrix)
        in_use = gains > RANK_TOLERANCE * gains.max(axis=1, keepdims=True)
        return self._bits(gains, 1.0 * in_use, self._spreads([link] * len(bases), bases))

    def _eigenmode_spreads(self, links: LinkBatch) -> Real:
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
