"""Many links at a time, and the interfaces of the built-ins that can take them so.

These stay private, so that they can change. A component without them is called link by link.
"""

from abc import abstractmethod
from collections.abc import Callable, Hashable, Sequence
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from dpmimo_sim._domain.antennas.ports import Setup
from dpmimo_sim._domain.channel.link import Decomposition, Link
from dpmimo_sim._domain.channel.sample_stack import Stack
from dpmimo_sim._domain.plugins.interfaces import DecompositionEstimator, Evaluator
from dpmimo_sim._maths.arrays import Complex, Integers, Real

T = TypeVar("T")


class Links:
    """The links of a stack, in its order."""

    def __init__(self, stack: Stack, each: Sequence[Link]) -> None:
        self.stack = stack
        self.each = each
        self._cache: dict[Hashable, Any] = {}

    @cached_property
    def dominant(self) -> Complex:
        """R̄ [link, sub-link, sub-link]."""
        return np.array([link.decomposition.dominant for link in self.each])

    @cached_property
    def diffuse(self) -> Complex:
        """R̃ [link, sub-link, sub-link]."""
        return np.array([link.decomposition.diffuse for link in self.each])

    def cached(self, key: Hashable, compute: Callable[[], T]) -> T:
        """`compute()`, run once for these links and this key."""
        if key not in self._cache:
            self._cache[key] = compute()
        value: T = self._cache[key]
        return value


class StackEstimator(DecompositionEstimator):
    """An estimator that needs the samples alone."""

    @abstractmethod
    def decompose_stack(self, stack: Stack, setups: Sequence[Setup]) -> list[Decomposition]:
        """One for each link."""

    def decompose(self, link: Link) -> Decomposition:
        return self.decompose_stack(Stack(link.samples.T[None]), [link.setup])[0]


class StackEvaluator(Evaluator):
    """An evaluator with a fast way for precoding on the eigenmodes."""

    @abstractmethod
    def evaluate_rows(self, links: Links, rows: Integers, loads: Real) -> Real:
        """Bits [row], for the link of each row, ascending, under loads [row, eigenmode]."""

    def crossings_1v2(self, sp: Links, sp_rows: Integers, dp: Links, dp_rows: Integers) -> Real:
        """`crossing_1v2` for each row's two links, with NaN for None."""
        return np.full(len(sp_rows), np.nan)

    def crossing_1v2(self, sp: Link, dp: Link) -> float | None:
        first, second = (Links(Stack(link.samples.T[None]), [link]) for link in (sp, dp))
        (snr,) = self.crossings_1v2(first, np.zeros(1, int), second, np.zeros(1, int)).tolist()
        return None if np.isnan(snr) else snr

    def samples_held(self) -> int:
        """How many channels of its own it keeps for each link."""
        return 0
