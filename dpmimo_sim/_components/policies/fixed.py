"""No switching."""

from typing import Annotated, ClassVar

import attrs

from dpmimo_sim._domain.antennas.ports import Setup
from dpmimo_sim._domain.errors import InputError, suggest
from dpmimo_sim._domain.plugins.interfaces import Policy
from dpmimo_sim._domain.plugins.options import Option
from dpmimo_sim._domain.policies.history import History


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
