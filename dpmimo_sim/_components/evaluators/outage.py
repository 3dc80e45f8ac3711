"""The rate that most samples reach."""

from statistics import NormalDist
from typing import Annotated, ClassVar

import attrs
import numpy as np

from dpmimo_sim._domain.channel.link import Link
from dpmimo_sim._domain.channel.precoding import Precoding, at_snrs
from dpmimo_sim._domain.plugins.interfaces import SampleEvaluator
from dpmimo_sim._domain.plugins.options import Option
from dpmimo_sim._maths.arrays import Real
from dpmimo_sim._maths.batching import chunks
from dpmimo_sim._maths.uncertainty.intervals import NORMAL_95

_FEWEST_IN_THE_TAIL = 5


@attrs.frozen(kw_only=True)
class Outage(SampleEvaluator):
    """The MI that a given share of the region's samples fall below."""

    kind: ClassVar[str] = "outage"

    probability: Annotated[
        float, Option("the share of samples in outage", above=0, maximum=0.999)
    ] = 0.1

    def evaluate(self, link: Link, precoding: Precoding) -> Real:
        parts = chunks(len(precoding.snr), len(link.samples) // 64 + 1)
        each = (self._bits(link, at_snrs(precoding, some)) for some in parts)
        return np.concatenate([np.quantile(bits, self.probability, axis=1) for bits in each])

    def per_sample(self, link: Link, precoding: Precoding) -> Real:
        """The quantile plus each sample's influence on it, so that their mean has its error.

        A sample's influence is its share below the quantile, over the density there.
        """
        bits, wanted = self._bits(link, precoding), self.probability
        reach = min(_bandwidth(wanted, link.effective_samples), 0.8 * min(wanted, 1 - wanted))
        low, quantile, high = np.quantile(
            bits, [wanted - reach, wanted, wanted + reach], axis=1, keepdims=True
        )
        below = bits <= quantile
        influence = (below.mean(axis=1, keepdims=True) - below) * (high - low) / (2 * reach)
        return np.asarray(quantile + influence)

    def _bits(self, link: Link, precoding: Precoding) -> Real:
        needed = _FEWEST_IN_THE_TAIL / min(self.probability, 1 - self.probability)
        if len(link.samples) < round(needed):
            link.warn(
                f"outage at a probability of {self.probability:g} rests on fewer than "
                f"{_FEWEST_IN_THE_TAIL} samples, so it is biased and its error bar too narrow; "
                f"use regions of {needed:.0f} samples or more, or a probability nearer to 0.5"
            )
        return link.mi_per_sample(precoding)


def _bandwidth(probability: float, count: float) -> float:
    """Hall and Sheather's: how far to each side, in probability, the density is averaged."""
    normal = NormalDist()
    x = normal.inv_cdf(probability)
    return float((1.5 * (NORMAL_95 * normal.pdf(x)) ** 2 / (2 * x**2 + 1) / count) ** (1 / 3))
