"""The sets of ports that some RF chains can be connected to."""

import itertools
import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cached_property
from typing import TypeAlias

import attrs
import numpy as np

from dpmimo_sim._domain import limits
from dpmimo_sim._domain.antennas.ports import (
    Port,
    Ports,
    Setup,
    polarizations_of,
    port_indices,
    to_ports,
)
from dpmimo_sim._domain.errors import InputError

Picks: TypeAlias = tuple[int, ...]
"""Ports of one end, by their ascending places among its `ports`."""
PortSet: TypeAlias = tuple[Picks, Picks]
"""Those of the TX and of the RX."""
Reach: TypeAlias = str | Sequence[str | Port] | Sequence[Sequence[str | Port]]
"""The ports that every chain reaches, or a list of them for each chain."""

_MOST_WIRINGS_LISTED = 200_000


@attrs.frozen(slots=False)
class RfChains:
    """One end of the link. `reach` holds, for each RF chain, the ports that it can take."""

    ports: Ports
    reach: tuple[Picks, ...]

    @classmethod
    def wired(cls, name: str, ports: Ports, chains: int, reach: Reach | None) -> "RfChains":
        """The end "tx" or "rx" as a user describes it."""
        end = name.upper()
        if chains > limits.SETUP_PORTS:
            raise InputError(f"{chains} {end} chains; the limit is {limits.SETUP_PORTS}")
        try:
            groups = [ports] if reach is None else [to_ports(g) for g in _groups(reach)]
            places = [tuple(sorted(port_indices(group, ports, name))) for group in groups]
        except InputError as error:
            raise InputError(f"the {end} ports to choose from: {error}") from error
        if len(places) not in (1, chains):
            raise InputError(
                f"{len(places)} lists of {end} ports for {chains} chains; give one list for all "
                "chains, or one for each"
            )
        wired = cls(ports, tuple(places * (chains // len(places))))
        if chains > len(wired.reached):
            raise InputError(
                f"{chains} {end} chains, but only {len(wired.reached)} {end} ports to choose from; "
                "--chains is TX x RX"
            )
        if not wired.usable:
            raise InputError(
                f"this wiring cannot give each of the {chains} {end} chains a port of its own; "
                "let the chains that share ports reach more"
            )
        return wired

    @cached_property
    def reached(self) -> Picks:
        """The ports that any chain can take."""
        return tuple(sorted({port for ports in self.reach for port in ports}))

    @cached_property
    def _free(self) -> bool:
        return len(set(self.reach)) == 1

    @property
    def usable(self) -> bool:
        """Whether there is any set."""
        return len(self._matched(self.reached)) == len(self.reach)

    @cached_property
    def count(self) -> int | None:
        """The number of sets, unless the wiring is too tangled to count them."""
        if self._free:
            return math.comb(len(self.reached), len(self.reach))
        ways = math.prod(map(len, self.reach))
        if sum(map(len, self.reach)) == len(self.reached):
            return ways
        return len(self.every()) if ways <= _MOST_WIRINGS_LISTED else None

    def every(self) -> list[Picks]:
        """All sets."""
        if self._free:
            return list(itertools.combinations(self.reached, len(self.reach)))
        distinct = (set(picks) for picks in itertools.product(*self.reach))
        return sorted({tuple(sorted(p)) for p in distinct if len(p) == len(self.reach)})

    def allows(self, picks: Picks) -> bool:
        """Whether each chain can take one of these ports."""
        return len(picks) == len(self._matched(picks)) == len(self.reach)

    def mixes(self, picks: Picks) -> bool:
        """Whether these ports have more than one polarization."""
        return len(polarizations_of([self.ports[p] for p in picks])) > 1

    def any(self, rng: np.random.Generator) -> Picks:
        """A set at random."""
        return self._matched(rng.permutation(self.reached).tolist())

    def neighbours(self, picks: Picks) -> Iterator[Picks]:
        """The sets that differ from it in one port."""
        for kept in itertools.combinations(picks, len(picks) - 1):
            others = (tuple(sorted((*kept, p))) for p in self.reached if p not in picks)
            yield from others if self._free else filter(self.allows, others)

    def of_one_polarization(self) -> list["RfChains"]:
        """The ends that remain when all chains keep to one."""
        ends = (
            RfChains(
                self.ports,
                tuple(
                    tuple(p for p in ports if self.ports[p].polarization == polarization)
                    for ports in self.reach
                ),
            )
            for polarization in polarizations_of(self.ports)
        )
        return [end for end in ends if end.usable]

    def reached_among(self, ports: Collection[Port]) -> Ports:
        """Those of these ports that a chain can take, in the channel's order."""
        return tuple(self.ports[place] for place in self.reached if self.ports[place] in ports)

    def without(self, ports: Collection[Port]) -> "RfChains":
        """The wiring less each of these ports, unless a chain would then have none of its own."""
        chains = self
        for place in map(self.ports.index, self.reached_among(ports)):
            reach = tuple(tuple(p for p in own if p != place) for own in chains.reach)
            if (fewer := RfChains(self.ports, reach)).usable:
                chains = fewer
        return chains

    def among(self, ports: Ports) -> "RfChains":
        """The same wiring, counted among other ports that include all those it reaches."""
        places = (port_indices([self.ports[p] for p in own], ports, "") for own in self.reach)
        return RfChains(ports, tuple(map(tuple, places)))

    def _matched(self, ports: Iterable[int]) -> Picks:
        """Take each port in turn if the chains can make room for it, until all are taken up."""
        held: dict[int, int] = {}

        def place(port: int, tried: set[int]) -> bool:
            able = [chain for chain, reach in enumerate(self.reach) if port in reach]
            for chain in sorted(able, key=held.__contains__):
                if chain not in tried:
                    tried.add(chain)
                    if chain not in held or place(held[chain], tried):
                        held[chain] = port
                        return True
            return False

        for port in ports:
            if len(held) < len(self.reach):
                place(port, set())
        return tuple(sorted(held.values()))


def _groups(reach: Reach) -> list[list[str | Port]]:
    def labels(group: object) -> list[str | Port]:
        if isinstance(group, str):
            return list(group.strip("[]").replace(",", " ").split())
        items = group if isinstance(group, Iterable) else [group]
        return [item if isinstance(item, Port) else str(item) for item in items]

    flat = not isinstance(reach, Iterable) or all(isinstance(i, str | Port) for i in reach)
    return [labels(reach)] if flat else [labels(group) for group in reach]


@attrs.frozen
class Wiring:
    """Both ends."""

    tx: RfChains
    rx: RfChains

    @property
    def count(self) -> int | None:
        """The number of sets, if it is known."""
        return self.tx.count and self.rx.count and self.tx.count * self.rx.count

    def every(self) -> list[PortSet]:
        """All sets."""
        return list(itertools.product(self.tx.every(), self.rx.every()))

    def any(self, rng: np.random.Generator) -> PortSet:
        """A set at random."""
        return self.tx.any(rng), self.rx.any(rng)

    def single_polarized(self) -> list["Wiring"]:
        """The parts of it that hold the SP sets."""
        ends = itertools.product(self.tx.of_one_polarization(), self.rx.of_one_polarization())
        return [Wiring(tx, rx) for tx, rx in ends]

    def dual_polarized(self, ports: PortSet) -> bool:
        """As its `Setup` would say, without the cost of making one."""
        return self.tx.mixes(ports[0]) or self.rx.mixes(ports[1])

    def setup(self, ports: PortSet) -> Setup:
        """A set with its labels."""
        return Setup([self.tx.ports[p] for p in ports[0]], [self.rx.ports[p] for p in ports[1]])

    def find(self, setup: Setup) -> PortSet | None:
        """The set of a setup, if the chains can be connected so."""
        found = []
        for end, wanted in ((self.tx, setup.tx), (self.rx, setup.rx)):
            picks = tuple(place for place, port in enumerate(end.ports) if port in wanted)
            if len(picks) < len(wanted) or not end.allows(picks):
                return None
            found.append(picks)
        return found[0], found[1]
