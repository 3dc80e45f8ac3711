"""The rate of a linear receiver."""

from typing import ClassVar

import attrs
import numpy as np

from dpmimo_sim._components.evaluators._streams import StreamEvaluator
from dpmimo_sim._maths.arrays import Real


@attrs.frozen(kw_only=True)
class Linear(StreamEvaluator):
    """Σ log₂(1 + SINR) over the streams behind a linear receiver."""

    kind: ClassVar[str] = "linear"

    def _stream_bits(self, sinr: Real) -> Real:
        return np.asarray(np.log1p(sinr) / np.log(2))
