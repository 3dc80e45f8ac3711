"""The policies that others are held against: never switching, and the best possible sequence."""

from typing import Annotated, ClassVar

import attrs

from dpmimo_sim._domain.antennas.ports import Setup
from dpmimo_sim._domain.errors import InputError, suggest
from dpmimo_sim._domain.plugins.interfaces import Planner, Policy
from dpmimo_sim._domain.plugins.options import Option
from dpmimo_sim._domain.policies.history import History
from dpmimo_sim._maths.arrays import Integers, Real
from dpmimo_sim._maths.switching import best_sequence


@attrs.frozen(kw_only=True)
class Fixed(Policy):
    """One setup for the whole route."""

    kind: ClassVar[str] = "fixed"
    connected_only: ClassVar[bool] = True

    setup: Annotated[str, Option("the setup's name")]

    def start(self, history: History) -> str:
        return self.setup

    def choose(self, history: History) -> str:
        return self.setup

    def check(self, setups: dict[str, Setup], estimators: tuple[str, ...]) -> None:
        if self.setup not in setups:
            remedy = suggest(self.setup, setups, "the setups")
            raise InputError(f'no setup "{self.setup}"; {remedy}', ("setup",))


@attrs.frozen
class Oracle(Planner):
    """The best sequence under the switching cost. It alone sees the future."""

    kind: ClassVar[str] = "oracle"

    def plan(self, mi_bits: Real, cost: float) -> Integers:
        return best_sequence(mi_bits, cost)
