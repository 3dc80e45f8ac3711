"""The mutual information of the samples themselves."""

from typing import ClassVar

import attrs

from dpmimo_sim._components.evaluators._sample_mi import sample_mi
from dpmimo_sim._domain.channel.link import Link, Precoding
from dpmimo_sim._domain.channel.link_batch import Links, StackEvaluator
from dpmimo_sim._domain.plugins.interfaces import SampleEvaluator
from dpmimo_sim._maths.arrays import Integers, Real
from dpmimo_sim._maths.information.logdet import LogDet


@attrs.frozen
class Exact(SampleEvaluator, StackEvaluator):
    """log₂ det(I + ρHQHᴴ) averaged over the region's samples."""

    kind: ClassVar[str] = "exact"

    def evaluate(self, link: Link, precoding: Precoding) -> Real:
        return sample_mi(LogDet.mean, link, precoding)

    def per_sample(self, link: Link, precoding: Precoding) -> Real:
        return sample_mi(LogDet.per_sample, link, precoding)

    def evaluate_rows(self, links: Links, rows: Integers, loads: Real) -> Real:
        return links.stack.log_det.mean(rows, loads)
