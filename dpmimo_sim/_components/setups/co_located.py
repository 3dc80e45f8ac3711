"""Both polarizations on the same antennas: the paper's DP-CL."""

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


@attrs.frozen(kw_only=True)
class CoLocated(PickedSetup):
    """Both polarizations of half as many antennas, spread evenly over the array."""

    kind: ClassVar[str] = "co-located"

    def _pick(self, ports: Ports, count: int | None, end: str) -> Ports:
        pair = orthogonal_pair(ports, end)
        present = set(ports)
        dual = [name for name in antennas_of(ports) if all(Port(name, p) in present for p in pair)]
        antennas = spread_over(
            dual, half_of(count, len(dual)), f"{end} antennas with both polarizations"
        )
        return tuple(Port(name, polarization) for polarization in pair for name in antennas)
