"""The mutual information of the samples themselves."""

from typing import ClassVar

import attrs

from dpmimo_sim._domain.channel.link import Link, LinkBatch
from dpmimo_sim._domain.channel.precoding import Precoding, PrecodingBatch
from dpmimo_sim._domain.plugins.batch_interfaces import BatchEvaluator
from dpmimo_sim._domain.plugins.interfaces import SampleEvaluator
from dpmimo_sim._maths.arrays import Real


@attrs.frozen
class Exact(BatchEvaluator, SampleEvaluator):
    """log₂ det(I + ρHQHᴴ) averaged over the region's samples."""

    kind: ClassVar[str] = "exact"
    is_exact_mi: ClassVar[bool] = True

    def evaluate_batch(self, links: LinkBatch, precodings: PrecodingBatch) -> Real:
        return links.stack.mi(precodings)

    def per_sample(self, link: Link, precoding: Precoding) -> Real:
        return link.mi_per_sample(precoding)
