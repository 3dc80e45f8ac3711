"""The paper's decomposition."""

from collections.abc import Sequence
from typing import Annotated, ClassVar

import attrs
import numpy as np

from dpmimo_sim._domain.antennas.ports import Setup
from dpmimo_sim._domain.channel.link import Decomposition
from dpmimo_sim._domain.channel.sample_stack import SampleStack
from dpmimo_sim._domain.plugins.batch_interfaces import BatchEstimator
from dpmimo_sim._domain.plugins.options import Option
from dpmimo_sim._maths.estimation import moments


@attrs.frozen(kw_only=True)
class Moment(BatchEstimator):
    """The paper's method: R̄ from the second and fourth moments, clipped to keep R̃ semidefinite."""

    kind: ClassVar[str] = "moment"

    rank: Annotated[
        int,
        Option("the paper's N_DP: components kept for DP; SP keeps one", minimum=1, maximum=4),
    ] = 2

    def decompose_batch(self, stack: SampleStack, setups: Sequence[Setup]) -> list[Decomposition]:
        ranks = np.array([self.rank if setup.dual_polarized else 1 for setup in setups])
        dominant, clipped = moments.dominant_by_moments(
            stack.correlation, moments.fourth_moment(stack.vectors), ranks
        )
        parts = zip(dominant, stack.correlation - dominant, clipped.tolist(), strict=True)
        return [Decomposition(steady, diffuse, clipped=cut) for steady, diffuse, cut in parts]
