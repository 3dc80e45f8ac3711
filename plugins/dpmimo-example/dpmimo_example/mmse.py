"""The rate of a linear receiver."""

from typing import Annotated, Any, ClassVar

import attrs
import numpy as np
from numpy.typing import NDArray

from dpmimo_sim import Link, Option, Precoding, SampleEvaluator


@attrs.frozen(kw_only=True)
class Mmse(SampleEvaluator):
    """The sum rate of streams that a linear MMSE receiver separates and decodes one by one.

    With G = HF the channel that the streams see, stream k has 1 + SINR = 1 / [(I + GᴴG)⁻¹]_kk.
    As a `SampleEvaluator` it gets error bars and intervals on its crossings.
    """

    kind: ClassVar[str] = "mmse"

    max_bits: Annotated[
        float | None, Option("the most that a stream can carry, such as 8 for 256-QAM", above=0)
    ] = None

    def per_sample(self, link: Link, precoding: Precoding) -> NDArray[Any]:
        """Bits per channel use, [snr, sample]."""
        rates = []
        for precoder in precoding.matrix:
            streams = link.samples @ precoder[:, precoder.any(axis=0)]
            gram = streams.conj().swapaxes(1, 2) @ streams
            errors = np.linalg.inv(np.eye(gram.shape[-1]) + gram).diagonal(axis1=1, axis2=2).real
            rates.append(np.minimum(-np.log2(errors), self.max_bits or np.inf).sum(axis=1))
        return np.array(rates)
