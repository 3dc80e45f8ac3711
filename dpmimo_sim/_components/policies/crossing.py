"""The paper's rule."""

from typing import Annotated, ClassVar, Literal

import attrs

from dpmimo_sim._components.policies._reactive import Hysteresis, ReactivePolicy, needed_margin_db
from dpmimo_sim._domain.plugins.options import Option
from dpmimo_sim._domain.policies.history import History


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
