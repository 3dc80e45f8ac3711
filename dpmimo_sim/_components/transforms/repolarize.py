"""What antennas of other polarizations would have seen."""

from typing import Annotated, ClassVar

import attrs

from dpmimo_sim._components.transforms._pairs import pairs_for, seen_by
from dpmimo_sim._domain.antennas.ports import Polarization, Port, Ports, to_ports
from dpmimo_sim._domain.channel.route import RegionContext
from dpmimo_sim._domain.errors import InputError, under_key
from dpmimo_sim._domain.plugins.interfaces import Transform
from dpmimo_sim._domain.plugins.options import Option
from dpmimo_sim._maths.arrays import Complex


@attrs.frozen(kw_only=True)
class Repolarize(Transform):
    """Gives each dual-polarized antenna other ports, such as +45 and -45, or L and R."""

    kind: ClassVar[str] = "repolarize"
    turns_polarization: ClassVar[bool] = True

    tx: Annotated[
        tuple[Polarization, ...] | None, Option("of each TX antenna; by default as they are")
    ] = None
    rx: Annotated[tuple[Polarization, ...] | None, Option("the same at the RX")] = None

    def __attrs_post_init__(self) -> None:
        if self.tx is None and self.rx is None:
            raise InputError("name the new polarizations, as in `tx: [L, R]` and `rx: [L, R]`")

    def ports(self, tx: Ports, rx: Ports) -> tuple[Ports, Ports]:
        return _new_ports(tx, self.tx, "tx"), _new_ports(rx, self.rx, "rx")

    def apply(self, samples: Complex, context: RegionContext) -> Complex:
        tx, rx = self.ports(context.tx, context.rx)
        for end, ports, wanted in (("tx", context.tx, tx), ("rx", context.rx, rx)):
            if wanted != ports:
                samples = seen_by(samples, end, ports, wanted)
        return samples


def _new_ports(ports: Ports, polarizations: tuple[str, ...] | None, end: str) -> Ports:
    """Interleaved if the old ones are, and otherwise in blocks."""
    if polarizations is None:
        return ports
    antennas = dict.fromkeys(port.antenna for port in ports)
    new = [Port(antenna, p) for antenna in antennas for p in polarizations]
    if len({port.antenna for port in ports[:2]}) > 1:
        new.sort(key=lambda port: polarizations.index(port.polarization))
    with under_key(end):
        wanted = to_ports(new)
        pairs_for(wanted, ports, end)
    return wanted
