"""The paper's decomposition."""

from typing import Annotated, ClassVar

import attrs

from dpmimo_sim._domain.components import DecompositionEstimator
from dpmimo_sim._domain.link import Decomposition, Link
from dpmimo_sim._domain.options import Option
from dpmimo_sim._maths import moments


@attrs.frozen(kw_only=True)
class Moment(DecompositionEstimator):
    """The paper's method: R̄ from the second and fourth moments, clipped to keep R̃ semidefinite."""

    kind: ClassVar[str] = "moment"

    rank: Annotated[
        int,
        Option("the paper's N_DP: components kept for DP; SP keeps one", minimum=1, maximum=4),
    ] = 2

    def decompose(self, link: Link) -> Decomposition:
        dominant, clipped = moments.dominant_by_moments(
            link.correlation,
            moments.fourth_moment(link.vectors),
            self.rank if link.setup.dual_polarized else 1,
        )
        return Decomposition(dominant, link.correlation - dominant, clipped=clipped)
