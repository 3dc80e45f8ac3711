"""What the setups that pick their own ports have in common."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Annotated, TypeVar

import attrs

from dpmimo_sim._domain.antennas.ports import Ports, Setup, dual_pair, polarizations_of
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


def antennas_of(ports: Ports) -> list[str]:
    """The antennas, in the channel's order."""
    return list(dict.fromkeys(port.antenna for port in ports))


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
