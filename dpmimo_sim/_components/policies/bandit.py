"""A baseline that learns as it goes."""

import math
from typing import Annotated, ClassVar

import attrs

from dpmimo_sim._domain.plugins.interfaces import Policy
from dpmimo_sim._domain.plugins.options import Count, Option
from dpmimo_sim._domain.policies.history import History


@attrs.define
class _Tally:
    """Discounted counts and sums of the MI by setup, over the first `rows` known regions."""

    counts: list[float]
    sums: list[float]
    rows: int = 0


@attrs.frozen(kw_only=True)
class Bandit(Policy):
    """Discounted UCB on the connected setup, which moves only if that would repay the switch.

    A setup's index is its discounted mean MI plus `exploration`·m·sqrt(ln N / n), with n its
    discounted count, N that of all setups and m the connected setup's mean. Every other setup is
    charged `cost`·m / `payback`.
    """

    kind: ClassVar[str] = "bandit"
    connected_only: ClassVar[bool] = True

    discount: Annotated[
        float, Option("the weight that a measurement keeps a region later", above=0, maximum=1)
    ] = 0.9
    exploration: Annotated[
        float, Option("the bonus for doubt about a setup, as a share of the MI", minimum=0)
    ] = 0.03
    payback: Annotated[Count, Option("regions within which a switch must repay its cost")] = 5

    def choose(self, history: History) -> str:
        tally, assumed = self._tally(history), history.current or history.setups[0]
        current = history.setups.index(assumed)
        if math.isnan(history.mi()[-1, current]) or history.dwell < history.delay:
            # The last move has not been measured yet.
            return assumed
        if 0 in tally.counts:
            return history.setups[tally.counts.index(0)]
        scale, doubt = abs(tally.sums[current] / tally.counts[current]), math.log(sum(tally.counts))
        charge = history.cost * scale / self.payback
        indices = [
            total / count + self.exploration * scale * math.sqrt(max(doubt, 0)) / math.sqrt(count)
            for total, count in zip(tally.sums, tally.counts, strict=True)
        ]
        best = max(range(len(indices)), key=indices.__getitem__)
        return history.setups[best] if indices[best] - charge > indices[current] else assumed

    def _tally(self, history: History) -> _Tally:
        if "tally" not in history.memory:
            history.memory["tally"] = _Tally(
                [0.0] * len(history.setups), [0.0] * len(history.setups)
            )
        tally: _Tally = history.memory["tally"]
        mi = history.mi()
        for row in mi[tally.rows :].tolist():
            for setup, bits in enumerate(row):
                seen = not math.isnan(bits)
                tally.counts[setup] = self.discount * tally.counts[setup] + seen
                tally.sums[setup] = self.discount * tally.sums[setup] + (bits if seen else 0)
        tally.rows = len(mi)
        return tally
