"""The two polarizations on different antennas: the paper's DP-SS."""

from typing import ClassVar

import attrs

from dpmimo_sim._components.setups._picking import (
    PickedSetup,
    antennas_of,
    half_of,
    orthogonal_pair,
    spread_over,
)
from dpmimo_sim._domain.antennas.ports import Port, Ports
from dpmimo_sim._domain.errors import InputError


@attrs.frozen(kw_only=True)
class Separated(PickedSetup):
    """One port of each antenna, with the polarizations alternating along the array."""

    kind: ClassVar[str] = "separated"

    def _pick(self, ports: Ports, count: int | None, end: str) -> Ports:
        pair = orthogonal_pair(ports, end)
        antennas = antennas_of(ports)
        half = half_of(count, len(antennas))
        own = [[port for port in ports if port.polarization == p] for p in pair]
        if {port.antenna for port in own[0]}.isdisjoint(port.antenna for port in own[1]):
            what = f"{end} ports of each polarization"
            return tuple(port for group in own for port in spread_over(group, half, what))
        chosen = spread_over(antennas, 2 * half, f"{end} antennas")
        picked = tuple(Port(name, p) for start, p in enumerate(pair) for name in chosen[start::2])
        for port in picked:
            if port not in ports:
                raise InputError(
                    f'alternating polarizations needs the {end} port "{port}", which the channel '
                    "lacks; list the setup's ports instead"
                )
        return picked
