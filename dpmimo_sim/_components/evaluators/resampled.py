"""The MI of channels drawn from the decomposition."""

from collections.abc import Iterator, Sequence
from typing import Annotated, ClassVar

import attrs
import numpy as np

from dpmimo_sim._components.evaluators._sample_mi import sample_mi
from dpmimo_sim._components.evaluators._states import dominant_states_of
from dpmimo_sim._domain.channel.link import Link, Precoding
from dpmimo_sim._domain.channel.link_batch import Links, StackEvaluator
from dpmimo_sim._domain.plugins.options import Option
from dpmimo_sim._maths.arrays import Complex, Integers, Real
from dpmimo_sim._maths.information.logdet import LogDet
from dpmimo_sim._maths.propagation.model_draws import draw_channels


@attrs.frozen(kw_only=True)
class Resampled(StackEvaluator):
    """The MI of the fitted Ricean model, from quasi-random draws."""

    kind: ClassVar[str] = "resampled"

    draws: Annotated[
        int, Option("channels to draw, rounded up to a power of two", minimum=2, maximum=1 << 20)
    ] = 2048

    def evaluate(self, link: Link, precoding: Precoding) -> Real:
        columns = link.cached((self, "draws"), lambda: next(self._draw([link]))[1])
        if precoding.basis is not link.eigenmodes:
            return sample_mi(LogDet.mean, link, precoding, columns[0])
        kernel = link.cached(self, lambda: LogDet(columns, link.eigenmodes[None]))
        return kernel.mean(np.zeros(len(precoding.snr), int), precoding.loads)

    def evaluate_rows(self, links: Links, rows: Integers, loads: Real) -> Real:
        def kernels() -> list[tuple[Integers, LogDet]]:
            modes = links.stack.eigenmodes
            return [(some, LogDet(drawn, modes[some])) for some, drawn in self._draw(links.each)]

        bits = np.empty(len(rows))
        for some, kernel in links.cached(self, kernels):
            own = np.isin(rows, some)
            bits[own] = kernel.mean(some.searchsorted(rows[own]), loads[own])
        return bits

    def samples_held(self) -> int:
        return self.draws

    def _draw(self, links: Sequence[Link]) -> Iterator[tuple[Integers, Complex]]:
        """The links with one number of states, and their draws [link, tx, rx, draw]."""
        states = dominant_states_of(links)
        counts = np.array([len(values) for values in states])
        n_rx, n_tx = links[0].samples.shape[1:]
        # Making a generator costs more than using it, and those of one region are the same.
        by_region = {link._region: link for link in links}
        turns = {region: link.rng().random(n_tx * n_rx) for region, link in by_region.items()}
        for count in np.unique(counts):
            some = np.flatnonzero(counts == count)
            own = [links[number] for number in some.tolist()]
            vectors = draw_channels(
                np.array([states[number] for number in some]),
                np.array([link.decomposition.diffuse for link in own]),
                self.draws,
                np.array([turns[link._region] for link in own]),
            )
            yield some, vectors.reshape(len(some), n_tx, n_rx, -1)
