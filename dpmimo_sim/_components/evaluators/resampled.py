"""The MI of channels drawn from the decomposition."""

from typing import Annotated, ClassVar

import attrs

from dpmimo_sim._components.evaluators._sample_mi import sample_mi
from dpmimo_sim._components.evaluators._states import dominant_states_of
from dpmimo_sim._domain.components import Evaluator
from dpmimo_sim._domain.link import Link, Precoding
from dpmimo_sim._domain.options import Option
from dpmimo_sim._maths.arrays import Complex, Real
from dpmimo_sim._maths.drawing import draw_channels
from dpmimo_sim._maths.logdet import LogDet


@attrs.frozen(kw_only=True)
class Resampled(Evaluator):
    """The MI of the fitted Ricean model, from quasi-random draws."""

    kind: ClassVar[str] = "resampled"

    draws: Annotated[
        int, Option("channels to draw, rounded up to a power of two", minimum=2, maximum=1 << 20)
    ] = 2048

    def evaluate(self, link: Link, precoding: Precoding) -> Real:
        columns = link.cached((self, "draws"), lambda: self._draw(link))
        return sample_mi(LogDet.mean, columns, precoding, link, self)

    def _draw(self, link: Link) -> Complex:
        vectors = draw_channels(
            dominant_states_of(link), link.decomposition.diffuse, self.draws, link.rng()
        )
        return vectors.reshape(len(link.setup.tx), len(link.setup.rx), -1)
