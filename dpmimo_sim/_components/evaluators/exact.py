"""The mutual information of the samples themselves."""

from collections.abc import Callable
from typing import ClassVar

import attrs
import numpy as np

from dpmimo_sim._components.evaluators._sample_mi import sample_mi
from dpmimo_sim._domain.components import SampleEvaluator
from dpmimo_sim._domain.link import Link, Precoding
from dpmimo_sim._domain.links import Links, StackEvaluator
from dpmimo_sim._maths.arrays import Integers, Real
from dpmimo_sim._maths.logdet import LogDet


@attrs.frozen
class Exact(SampleEvaluator, StackEvaluator):
    """log₂ det(I + ρHQHᴴ) averaged over the region's samples."""

    kind: ClassVar[str] = "exact"

    def evaluate(self, link: Link, precoding: Precoding) -> Real:
        return _apply(LogDet.mean, link, precoding)

    def per_sample(self, link: Link, precoding: Precoding) -> Real:
        return _apply(LogDet.per_sample, link, precoding)

    def evaluate_rows(self, links: Links, rows: Integers, loads: Real) -> Real:
        return links.stack.log_det.mean(rows, loads)


def _apply(
    reduce: Callable[[LogDet, Integers, Real], Real], link: Link, precoding: Precoding
) -> Real:
    if precoding.basis is link.eigenmodes:
        return reduce(link._stack.log_det, np.full(len(precoding.snr), link._row), precoding.loads)
    return sample_mi(reduce, link.samples.T, precoding)
