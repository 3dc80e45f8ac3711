"""One polarization at each end."""

from typing import Annotated, ClassVar

import attrs

from dpmimo_sim._components.setups._picking import PickedSetup, spread_over
from dpmimo_sim._domain.antennas.ports import Polarization, Ports, polarizations_of
from dpmimo_sim._domain.errors import InputError
from dpmimo_sim._domain.plugins.options import Option


@attrs.frozen(kw_only=True)
class SinglePolarized(PickedSetup):
    """Ports of one polarization, spread evenly over the array."""

    kind: ClassVar[str] = "single-polarized"

    polarization: Annotated[Polarization, Option("the polarization at the TX")] = "V"
    rx_polarization: Annotated[
        Polarization | None, Option("the polarization at the RX, if it is another")
    ] = None

    def _pick(self, ports: Ports, count: int | None, end: str) -> Ports:
        wanted = (self.rx_polarization if end == "RX" else None) or self.polarization
        matching = [port for port in ports if port.polarization == wanted]
        if not matching:
            raise InputError(
                f"the channel has no {end} port with polarization {wanted}; it has "
                + " and ".join(polarizations_of(ports))
            )
        return tuple(spread_over(matching, count or len(matching), f"{wanted} ports at the {end}"))
