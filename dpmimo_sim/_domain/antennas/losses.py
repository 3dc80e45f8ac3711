"""`loss_db`, which a scenario may add to any kind of antenna setup."""

from typing import Annotated, Any, ClassVar

import attrs

from dpmimo_sim._domain.antennas.ports import Ports, Setup
from dpmimo_sim._domain.plugins import calls
from dpmimo_sim._domain.plugins.interfaces import AntennaSetup
from dpmimo_sim._domain.plugins.options import Decibels, Option

LOSS_KEY = "loss_db"

LossDb = Annotated[
    Decibels, Option("of its switches and cables; lowers its SNR after normalization", minimum=0)
]


@attrs.frozen
class Lossy(AntennaSetup):
    """Another setup, and its loss. In a scenario the loss stands among that one's options."""

    kind: ClassVar[str] = "lossy"

    rule: AntennaSetup
    loss_db: float

    def select(self, tx: Ports, rx: Ports) -> Setup:
        return calls.select(self.rule, tx, rx)


def without_loss(component: Any) -> Any:
    """The component that the scenario named."""
    return component.rule if isinstance(component, Lossy) else component
