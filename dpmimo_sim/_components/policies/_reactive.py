"""What the policies that react to measurements have in common."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Annotated

import attrs

from dpmimo_sim._domain.plugins.interfaces import Policy
from dpmimo_sim._domain.plugins.options import Count, Option
from dpmimo_sim._domain.policies.history import History
from dpmimo_sim._maths.arrays import Real

Hysteresis = Annotated[
    float,
    Option("go to DP this far above the threshold, and back this far below", unit="dB", minimum=0),
]


@attrs.frozen(kw_only=True)
class ReactivePolicy(Policy):
    """Adds a minimum dwell time, smoothing and a margin to a rule."""

    evaluator: Annotated[str, Option("the evaluator that the policy measures with")] = "exact"
    margin_bits: Annotated[
        float, Option("MI by which another setup must beat the current one", unit="bit", minimum=0)
    ] = 0.0
    min_dwell: Annotated[Count, Option("regions to stay on a setup before leaving it")] = 1
    smoothing: Annotated[Count, Option("number of past regions to average over")] = 1

    def evaluators(self) -> tuple[str, ...]:
        return (self.evaluator,)

    def choose(self, history: History) -> str:
        if history.current is not None and history.dwell < self.min_dwell:
            return history.current
        return self._prefer(history)

    @abstractmethod
    def _prefer(self, history: History) -> str: ...

    def _smoothed(self, rows: Real) -> Real:
        recent = rows[-self.smoothing :]
        mean: Real = recent[0] if len(recent) == 1 else recent.mean(axis=0)
        return mean

    def _best_of(self, names: Sequence[str], history: History) -> str:
        """The one with the highest MI, or the current one unless it is beaten by the margin."""
        mi = self._smoothed(history.mi(self.evaluator)).tolist()
        bits = dict(zip(history.setups, mi, strict=True))
        best = max(names, key=bits.__getitem__)
        current = history.current
        if (
            current is not None
            and current in names
            and not bits[best] > bits[current] + self.margin_bits
        ):
            return current
        return best


def needed_margin_db(history: History, hysteresis_db: float) -> float:
    """How far above its threshold a measurement must be for DP, given what is connected."""
    if history.current is None:
        return 0.0
    return -hysteresis_db if history.current in history.dp_setups else hysteresis_db
