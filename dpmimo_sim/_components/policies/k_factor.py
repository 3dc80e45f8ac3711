"""Switch on the K-factor alone."""

import math
from typing import Annotated, ClassVar

import attrs

from dpmimo_sim._components.policies._reactive import Hysteresis, ReactivePolicy, needed_margin_db
from dpmimo_sim._domain.antennas.ports import Setup
from dpmimo_sim._domain.errors import InputError, suggest
from dpmimo_sim._domain.plugins.options import Decibels, KFactor, Option
from dpmimo_sim._domain.policies.history import History
from dpmimo_sim._maths.arrays import to_db

# The top of the range that the paper calls a low K-factor.
_DEFAULT_THRESHOLD = 2.0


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
        threshold_db = self.threshold_db
        if threshold_db is None:
            threshold_db = float(
                to_db(_DEFAULT_THRESHOLD if self.threshold is None else self.threshold)
            )
        high = k_db > threshold_db + needed_margin_db(history, self.hysteresis_db)
        preferred = history.dp_setups if high else history.sp_setups
        return self._best_of(preferred or history.setups, history)
