"""Setups that pick antennas by their polarizations: one, both of each, or one of each."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Annotated, ClassVar, TypeVar

import attrs

from dpmimo_sim._domain.antennas.ports import (
    Polarization,
    Port,
    Ports,
    Setup,
    antennas_of,
    dual_pair,
    polarizations_of,
)
from dpmimo_sim._domain.errors import InputError, under_key
from dpmimo_sim._domain.plugins.interfaces import AntennaSetup
from dpmimo_sim._domain.plugins.options import Count, Option

T = TypeVar("T")


@attrs.frozen(kw_only=True)
class PickedSetup(AntennaSetup):
    """Applies one rule to each end."""

    n_tx: Annotated[Count | None, Option("RF chains at the TX; by default one an antenna")] = None
    n_rx: Annotated[Count | None, Option("RF chains at the RX; by default one an antenna")] = None

    def select(self, tx: Ports, rx: Ports) -> Setup:
        with under_key("n_tx"):
            picked_tx = self._pick(tx, self.n_tx, "TX")
        with under_key("n_rx"):
            return Setup(picked_tx, self._pick(rx, self.n_rx, "RX"))

    @abstractmethod
    def _pick(self, ports: Ports, count: int | None, end: str) -> Ports: ...


def spread_over(items: Sequence[T], count: int, what: str) -> list[T]:
    """`count` items, evenly spaced from the first to the last so that the aperture is kept."""
    if count > len(items):
        raise InputError(
            f"this needs {count} {what}, and the channel has {len(items)}; ask for fewer"
        )
    step = (len(items) - 1) / max(count - 1, 1)
    return [items[int(index * step + 0.5)] for index in range(count)]


def orthogonal_pair(ports: Ports, end: str) -> tuple[str, str]:
    """The two polarizations that a DP setup uses at this end."""
    if pair := dual_pair(ports):
        return pair
    raise InputError(
        f"a DP setup needs V and H, +45 and -45, or L and R, but the channel's {end} ports have "
        "only " + " and ".join(polarizations_of(ports))
    )


def half_of(count: int | None, available: int) -> int:
    """The ports of each polarization in a DP setup of `count` chains."""
    if count is None:
        return max(available // 2, 1)
    if count % 2:
        raise InputError(f"{count} chains do not split into two polarizations; give an even number")
    return count // 2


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
