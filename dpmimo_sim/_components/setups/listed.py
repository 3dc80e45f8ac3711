"""A setup written out port by port."""

from typing import Annotated, ClassVar

import attrs

from dpmimo_sim._domain.antennas.ports import Ports, Setup
from dpmimo_sim._domain.plugins.interfaces import AntennaSetup
from dpmimo_sim._domain.plugins.options import Option


@attrs.frozen(kw_only=True)
class ListedPorts(AntennaSetup):
    """The ports that you list. A setup without a `kind` is this one."""

    kind: ClassVar[str] = "ports"

    tx: Annotated[Ports, Option("the TX ports")]
    rx: Annotated[Ports, Option("the RX ports")]

    def select(self, tx: Ports, rx: Ports) -> Setup:
        return Setup(self.tx, self.rx)
