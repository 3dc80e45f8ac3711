"""A receiver that can measure only what it is connected to."""

from typing import Annotated, ClassVar

import attrs
import numpy as np

from dpmimo_sim._components.policies.reactive import ReactivePolicy
from dpmimo_sim._domain.plugins.options import Count, Option
from dpmimo_sim._domain.policies.history import History


@attrs.define
class _Progress:
    home: str
    last_tried: dict[str, int]
    trial: str | None = None
    next_trial: int = 0


@attrs.frozen(kw_only=True)
class Probing(ReactivePolicy):
    """Sees only the connected setup, and tries the others now and then, paying for each change.

    It first tries each setup once, and then, every `period` regions, the one it has not seen for
    longest. It returns to its home setup unless the trial beats that setup's latest MI.
    """

    kind: ClassVar[str] = "probing"
    connected_only: ClassVar[bool] = True

    period: Annotated[Count, Option("regions between trials")] = 10

    def _prefer(self, history: History) -> str:
        first = history.current or history.setups[0]
        progress: _Progress = history.memory.setdefault("progress", _Progress(first, {first: 0}))
        if progress.trial is not None:
            if history.regions[-1] < progress.last_tried[progress.trial]:
                return progress.home
            self._judge(progress, progress.trial, history)
        others = [name for name in history.setups if name != progress.home]
        if not others or history.region < progress.next_trial:
            return progress.home
        progress.trial = min(others, key=lambda name: progress.last_tried.get(name, -1))
        progress.last_tried[progress.trial] = history.region
        return progress.trial

    def _judge(self, progress: _Progress, trial: str, history: History) -> None:
        mi = history.mi(self.evaluator)
        tried, home = (mi[:, history.setups.index(name)] for name in (trial, progress.home))
        row = np.searchsorted(history.regions, progress.last_tried[trial])
        if np.nanmean(tried[row:]) > self._smoothed(home[~np.isnan(home)]) + self.margin_bits:
            progress.last_tried[progress.home] = history.region
            progress.home = trial
        progress.trial = None
        if len(progress.last_tried) == len(history.setups):
            progress.next_trial = history.region + self.period
