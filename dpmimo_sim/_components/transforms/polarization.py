"""What a channel would be with its antennas turned, or with ports of other polarizations."""

from functools import lru_cache
from typing import Annotated, ClassVar

import attrs
import numpy as np

from dpmimo_sim._components.profiles import Angle, check_angle, degrees_at
from dpmimo_sim._domain.antennas.ports import (
    ORTHOGONAL_PAIRS,
    Polarization,
    Port,
    Ports,
    antennas_of,
    jones_vectors,
    to_ports,
)
from dpmimo_sim._domain.channel.route import RegionContext, Route
from dpmimo_sim._domain.errors import InputError, under_key
from dpmimo_sim._domain.plugins.interfaces import Transform
from dpmimo_sim._domain.plugins.options import Option
from dpmimo_sim._maths.arrays import Complex, Integers
from dpmimo_sim._maths.propagation.polarization import tilted


@lru_cache(maxsize=16)
def pairs_for(wanted: Ports, ports: Ports, end: str) -> Integers:
    """[2, wanted]: where among `ports` each one's pair stands; its own, if there are several."""
    place = {port: index for index, port in enumerate(ports)}
    found = []
    for port in wanted:
        own_first = sorted(ORTHOGONAL_PAIRS, key=lambda pair: port.polarization not in pair)
        places = ([place.get(Port(port.antenna, p)) for p in pair] for pair in own_first)
        pairs = [pair for pair in places if None not in pair]
        if not pairs:
            own = " and ".join(str(p) for p in ports if p.antenna == port.antenna)
            raise InputError(
                f"this needs two orthogonal ports on each {end.upper()} antenna (V and H, +45 and "
                f'-45, or L and R), and antenna "{port.antenna}" has only {own}; give ports that '
                "share a place the same antenna name, or leave this end as it is"
            )
        found.append(pairs[0])
    return np.array(found).T


def seen_by(
    samples: Complex, end: str, ports: Ports, wanted: Ports, tilt_deg: float = 0.0
) -> Complex:
    """Samples [..., rx, tx] with one end's `ports` replaced by the `wanted` ones, tilted."""
    pairs = pairs_for(wanted, ports, end)
    targets = tilted(jones_vectors(wanted), tilt_deg)
    # Rounded, so that a quarter turn leaves nothing where nothing belongs.
    shares = np.einsum("cpw,cw->pw", jones_vectors(ports)[:, pairs].conj(), targets).round(15)
    axis, shares = (-1, shares) if end == "tx" else (-2, shares.conj()[..., None])
    mixed: Complex = samples.take(pairs[0], axis) * shares[0]
    mixed += samples.take(pairs[1], axis) * shares[1]
    return mixed


@attrs.frozen(kw_only=True)
class Tilt(Transform):
    """Turns the polarization of each antenna at an end; its place and its pattern stay.

    Ports keep their labels. Angles are from V toward +45, as seen from the TX at both ends.
    """

    kind: ClassVar[str] = "tilt"
    turns_polarization: ClassVar[bool] = True

    tx_deg: Annotated[Angle, Option("from V toward +45; may vary along the route")] = 0.0
    rx_deg: Annotated[Angle, Option("the same at the RX")] = 0.0

    def check(self, route: Route) -> None:
        for end, ports, angle in (("tx", route.tx, self.tx_deg), ("rx", route.rx, self.rx_deg)):
            with under_key(f"{end}_deg"):
                check_angle(angle, route.n_regions, route.distance_m is not None)
                if angle != 0:
                    pairs_for(ports, ports, end)

    def apply(self, samples: Complex, context: RegionContext) -> Complex:
        for end, ports, angle in (("tx", context.tx, self.tx_deg), ("rx", context.rx, self.rx_deg)):
            if degrees := degrees_at(angle, context.region, context.n_regions, context.distance_m):
                samples = seen_by(samples, end, ports, ports, degrees)
        return samples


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
    new = [Port(antenna, p) for antenna in antennas_of(ports) for p in polarizations]
    if len({port.antenna for port in ports[:2]}) > 1:
        new.sort(key=lambda port: polarizations.index(port.polarization))
    with under_key(end):
        wanted = to_ports(new)
        pairs_for(wanted, ports, end)
    return wanted
