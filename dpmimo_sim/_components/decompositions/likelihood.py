"""The default decomposition."""

from typing import ClassVar

import attrs

from dpmimo_sim._domain.channel.link import Decomposition, Link
from dpmimo_sim._domain.plugins.interfaces import DecompositionEstimator
from dpmimo_sim._maths.estimation import likelihood


@attrs.frozen
class Likelihood(DecompositionEstimator):
    """Maximum likelihood for the paper's model, with no dominant part where the data show none."""

    kind: ClassVar[str] = "likelihood"

    def decompose(self, link: Link) -> Decomposition:
        setup = link.setup
        dominant, diffuse, states = likelihood.decompose(
            link.vectors,
            link.correlation,
            list(setup.pairs.values()),
            [pair in ("VV", "HH") for pair in setup.pairs],
            link.effective_samples,
        )
        matrices = states.reshape(-1, len(setup.tx), len(setup.rx)).swapaxes(1, 2)
        return Decomposition(dominant, diffuse, states=matrices)
