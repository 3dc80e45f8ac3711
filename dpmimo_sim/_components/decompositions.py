"""The paper's decomposition by moments, and the default one by maximum likelihood."""

from collections.abc import Sequence
from typing import Annotated, ClassVar

import attrs
import numpy as np

from dpmimo_sim._domain.antennas.ports import Setup
from dpmimo_sim._domain.channel.link import Decomposition, Link
from dpmimo_sim._domain.channel.sample_stack import SampleStack
from dpmimo_sim._domain.plugins.batch_interfaces import BatchEstimator
from dpmimo_sim._domain.plugins.interfaces import DecompositionEstimator
from dpmimo_sim._domain.plugins.options import Option
from dpmimo_sim._maths.estimation import likelihood, moments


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


@attrs.frozen(kw_only=True)
class Moment(BatchEstimator):
    """The paper's method: R̄ from the second and fourth moments, clipped to keep R̃ semidefinite."""

    kind: ClassVar[str] = "moment"

    rank: Annotated[
        int, Option("the paper's N_DP: components kept for DP; SP keeps one", minimum=1, maximum=4)
    ] = 2

    def decompose_batch(self, stack: SampleStack, setups: Sequence[Setup]) -> list[Decomposition]:
        ranks = np.array([self.rank if setup.dual_polarized else 1 for setup in setups])
        dominant, clipped = moments.dominant_by_moments(
            stack.correlation, moments.fourth_moment(stack.vectors), ranks
        )
        parts = zip(dominant, stack.correlation - dominant, clipped.tolist(), strict=True)
        return [Decomposition(steady, diffuse, clipped=cut) for steady, diffuse, cut in parts]


BUILT_IN = (Moment, Likelihood)
