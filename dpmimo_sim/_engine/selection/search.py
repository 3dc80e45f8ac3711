"""From all sets to a shortlist, on a sketch of the samples that one choice may see."""

import itertools
from collections.abc import Callable, Iterable

import numpy as np

from dpmimo_sim._domain.wiring import PortSet, Wiring
from dpmimo_sim._maths.arrays import Real
from dpmimo_sim._maths.teams import best_first, best_team, earnings_with

Score = Callable[[list[PortSet]], Real]
"""Gives the bits [region, set]."""

MOST_SCREENED = 30_000
"""Up to this many sets, each is looked at."""
_KEPT_FROM_THE_ROUGH = 200
_KEPT_IN_THE_END = 24
_STARTS = 12
_STARTS_FOR_A_POLARIZATION = 3
_STARTS_FOR_A_PARTNER = 3
_ENDS_CROSSED = 24


def screens_all(wiring: Wiring) -> bool:
    """Whether the search looks at every set."""
    return wiring.count is not None and wiring.count <= MOST_SCREENED


def search(
    wiring: Wiring, rough: Score, fine: Score, advance: Callable[[float], None]
) -> tuple[list[PortSet], set[PortSet]]:
    """The shortlist, and all sets that were tried. `advance` is told the share that is done."""
    first, second = _Pool(wiring, rough), _Pool(wiring, fine)
    if screens_all(wiring):
        first.bits(wiring.every())
    else:
        _explore(first, advance)
    advance(0.8)
    second.bits(first.best(_KEPT_FROM_THE_ROUGH))
    if not screens_all(wiring):
        for start in second.best(2):
            second.climb(start, wiring)
    advance(1)
    return second.best(_KEPT_IN_THE_END), {*first.known, *second.known}


def _explore(pool: "_Pool", advance: Callable[[float], None]) -> None:
    """Climb from random sets: of each polarization, of any, and as partners of the best."""
    wiring, rng = pool.wiring, np.random.default_rng(0)
    parts = wiring.single_polarized() * _STARTS_FOR_A_POLARIZATION + [wiring] * _STARTS
    for number, part in enumerate(parts):
        pool.climb(part.any(rng), part)
        advance(0.6 * (number + 1) / len(parts))
    # One port at a time cannot turn both ends to another polarization; this can.
    leading = pool.best(_KEPT_FROM_THE_ROUGH)
    tx, rx = (list(dict.fromkeys(end))[:_ENDS_CROSSED] for end in zip(*leading, strict=True))
    pool.bits(itertools.product(tx, rx))
    for start in pool.best(2):
        pool.climb(start, wiring)
    for size in (1, 2):
        sets, bits = pool.table()
        team = best_team(bits, size)
        partners = best_first(earnings_with(bits, team))[:1]
        starts = [wiring.any(rng) for _ in range(_STARTS_FOR_A_PARTNER)]
        for start in (*(sets[p] for p in partners), *starts):
            pool.climb(start, wiring, bits[:, team].max(axis=1, keepdims=True))


class _Pool:
    """The sets that were scored in one way."""

    def __init__(self, wiring: Wiring, score: Score) -> None:
        self.wiring, self._score = wiring, score
        self.known: dict[PortSet, Real] = {}

    def bits(self, sets: Iterable[PortSet]) -> Real:
        """[region, set]."""
        wanted = list(sets)
        if new := [ports for ports in dict.fromkeys(wanted) if ports not in self.known]:
            self.known.update(zip(new, self._score(new).T.astype(np.float32), strict=True))
        return np.array([self.known[ports] for ports in wanted]).T

    def table(self) -> tuple[list[PortSet], Real]:
        """All of them, with their bits."""
        return list(self.known), self.bits(self.known)

    def climb(self, ports: PortSet, within: Wiring, floor: Real | float = -np.inf) -> None:
        """Exchange a port at each end in turn while that raises the mean of max(bits, floor)."""
        before = None
        while ports != before:
            before = ports
            for end in ("tx", "rx"):
                tx, rx = ports
                if end == "tx":
                    options = [ports, *((other, rx) for other in within.tx.neighbours(tx))]
                else:
                    options = [ports, *((tx, other) for other in within.rx.neighbours(rx))]
                ports = options[np.maximum(self.bits(options), floor).mean(axis=0).argmax()]

    def best(self, count: int) -> list[PortSet]:
        """So many of each side, and some that do well where the best ones do not."""
        sets, bits = self.table()
        order = best_first(bits.mean(axis=0))
        dual = np.array([self.wiring.dual_polarized(sets[number]) for number in order])
        kept = [*order[dual][:count], *order[~dual][:count]]
        for size in (2, 3) if len(bits) > 1 else ():
            team = best_team(bits, size)
            kept += team
            for others in itertools.combinations(team, len(team) - 1):
                kept += list(best_first(earnings_with(bits, list(others)))[: count // 6])
        return [sets[number] for number in dict.fromkeys(kept)]
