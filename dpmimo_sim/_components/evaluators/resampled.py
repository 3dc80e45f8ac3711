"""The MI of channels drawn from the decomposition."""

from collections.abc import Iterator
from typing import Annotated, ClassVar

import attrs
import numpy as np

from dpmimo_sim._components.evaluators._states import dominant_states_of
from dpmimo_sim._domain.channel.link import LinkBatch
from dpmimo_sim._domain.channel.precoding import PrecodingBatch
from dpmimo_sim._domain.channel.sample_stack import SampleStack
from dpmimo_sim._domain.plugins.batch_interfaces import BatchEvaluator
from dpmimo_sim._domain.plugins.options import Option
from dpmimo_sim._maths.arrays import Integers, Real
from dpmimo_sim._maths.propagation.model_draws import draw_channels


@attrs.frozen(kw_only=True)
class Resampled(BatchEvaluator):
    """The MI of the fitted Ricean model, from quasi-random draws."""

    kind: ClassVar[str] = "resampled"

    draws: Annotated[
        int, Option("channels to draw, rounded up to a power of two", minimum=2, maximum=1 << 20)
    ] = 2048

    def evaluate_batch(self, links: LinkBatch, precodings: PrecodingBatch) -> Real:
        bits = np.empty(len(precodings.rows))
        for some, drawn in links.cached(self, lambda: list(self._draw(links))):
            if (own := np.isin(precodings.rows, some)).any():
                bits[own] = drawn.mi(precodings.among(some))
        return bits

    def samples_held(self) -> int:
        return self.draws

    def _draw(self, links: LinkBatch) -> Iterator[tuple[Integers, SampleStack]]:
        """The links with one number of states, and their draws."""
        states = dominant_states_of(links.each)
        counts = np.array([len(values) for values in states])
        _, n_tx, n_rx, _ = links.stack.columns.shape
        # Making a generator costs more than using it, and those of one region are the same.
        by_region = dict(zip(links.regions, links.each, strict=True))
        turns = {region: link.rng().random(n_tx * n_rx) for region, link in by_region.items()}
        for count in np.unique(counts):
            some = np.flatnonzero(counts == count)
            vectors = draw_channels(
                np.array([states[row] for row in some.tolist()]),
                np.array([links.each[row].decomposition.diffuse for row in some.tolist()]),
                self.draws,
                np.array([turns[links.regions[row]] for row in some.tolist()]),
            )
            yield some, SampleStack(vectors.reshape(len(some), n_tx, n_rx, -1))
