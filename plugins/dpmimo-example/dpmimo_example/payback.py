"""A policy that weighs a switch against its cost."""

from typing import Annotated, ClassVar

import attrs

from dpmimo_sim import History, Option, Policy


@attrs.frozen(kw_only=True)
class Payback(Policy):
    """Switch only if the gain would pay back the cost within a few regions."""

    kind: ClassVar[str] = "payback"

    horizon: Annotated[int, Option("regions over which the gain is counted", minimum=1)] = 3

    def choose(self, history: History) -> str:
        """The setup for this region."""
        latest = dict(zip(history.setups, history.mi()[-1], strict=True))
        best = max(latest, key=latest.__getitem__)
        if history.current is None:
            return best
        gain = self.horizon * (latest[best] - latest[history.current])
        return best if gain > history.cost * latest[best] else history.current
