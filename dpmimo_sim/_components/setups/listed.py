"""A setup written out port by port."""

from typing import Annotated, ClassVar

import attrs

from dpmimo_sim._domain.components import AntennaSetup
from dpmimo_sim._domain.options import Option
from dpmimo_sim._domain.ports import Ports, Setup


@attrs.frozen(kw_only=True)
class ListedPorts(AntennaSetup):
    """The ports that you list. A setup without a `kind` is this one."""

    kind: ClassVar[str] = "ports"

    tx: Annotated[Ports, Option("the TX ports")]
    rx: Annotated[Ports, Option("the RX ports")]

    def select(self, tx: Ports, rx: Ports) -> Setup:
        return Setup(self.tx, self.rx)
