"""Policies that react to the latest measurement, and the rules that keep them from flapping."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from typing import Annotated, ClassVar, Literal

import attrs

from dpmimo_sim._domain.antennas.ports import Setup
from dpmimo_sim._domain.errors import InputError, suggest
from dpmimo_sim._domain.plugins.interfaces import Policy
from dpmimo_sim._domain.plugins.options import Count, Decibels, KFactor, Option
from dpmimo_sim._domain.policies.history import History
from dpmimo_sim._maths.arrays import Real, to_db

Hysteresis = Annotated[
    float,
    Option("go to DP this far above the threshold, and back this far below", unit="dB", minimum=0),
]
# The top of the range that the paper calls a low K-factor.
_DEFAULT_THRESHOLD = 2.0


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
        if current and current in names and not bits[best] > bits[current] + self.margin_bits:
            return current
        return best


def needed_margin_db(history: History, hysteresis_db: float) -> float:
    """How far above its threshold a measurement must be for DP, given what is connected."""
    if history.current is None:
        return 0.0
    return -hysteresis_db if history.current in history.dp_setups else hysteresis_db


@attrs.frozen(kw_only=True)
class Greedy(ReactivePolicy):
    """The setup with the highest MI in the latest known region."""

    kind: ClassVar[str] = "greedy"

    def _prefer(self, history: History) -> str:
        return self._best_of(history.setups, history)


@attrs.frozen(kw_only=True)
class Crossing(ReactivePolicy):
    """DP where the SNR is above its crossing with every SP setup, else the better SP setup."""

    kind: ClassVar[str] = "crossing"

    streams: Annotated[Literal["1v2", "precoded"], Option("which crossing")] = "1v2"
    hysteresis_db: Hysteresis = 0.0

    def _prefer(self, history: History) -> str:
        if not (history.sp_setups and history.dp_setups):
            return self._best_of(history.setups, history)
        margins = self._smoothed(history.dp_margin_db(self.evaluator, self.streams)).min(axis=0)
        needed = needed_margin_db(history, self.hysteresis_db)
        ahead = [
            name for name, m in zip(history.dp_setups, margins.tolist(), strict=True) if m > needed
        ]
        return self._best_of(ahead or history.sp_setups, history)


@attrs.frozen(kw_only=True)
class KFactorThreshold(ReactivePolicy):
    """DP where the co-polar K-factor is above a threshold, else the better SP setup."""

    kind: ClassVar[str] = "k-factor"

    threshold: Annotated[KFactor | None, Option("linear; 2 unless given")] = None
    threshold_db: Annotated[Decibels | None, Option("the same in dB, instead")] = None
    hysteresis_db: Hysteresis = 0.0
    estimator: Annotated[str, Option("greenstein, or the decomposition's kind")] = "greenstein"

    def __attrs_post_init__(self) -> None:
        if self.threshold is not None and self.threshold_db is not None:
            raise InputError("give `threshold` or `threshold_db`, not both", ("threshold_db",))

    def check(self, setups: dict[str, Setup], estimators: tuple[str, ...]) -> None:
        if self.estimator.lower() not in estimators:
            remedy = suggest(self.estimator, estimators, "this run's estimators")
            raise InputError(f'no estimator "{self.estimator}"; {remedy}', ("estimator",))

    def _prefer(self, history: History) -> str:
        by_setup = self._smoothed(history.k_factor(self.estimator.lower())).tolist()
        known = [k for k in by_setup if not math.isnan(k)]
        k_db = float(to_db(sum(known) / max(len(known), 1)))
        linear = _DEFAULT_THRESHOLD if self.threshold is None else self.threshold
        threshold_db = float(to_db(linear)) if self.threshold_db is None else self.threshold_db
        high = k_db > threshold_db + needed_margin_db(history, self.hysteresis_db)
        preferred = history.dp_setups if high else history.sp_setups
        return self._best_of(preferred or history.setups, history)
