"""From all sets to a shortlist, on a sketch of the samples that one choice may see."""

import itertools
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from dpmimo_sim._domain.antennas.rf_chains import PortSet, Wiring
from dpmimo_sim._maths.arrays import Real
from dpmimo_sim._maths.switching import best_first, best_switching_set, earnings_with

SetScores = Callable[[list[PortSet]], Real]
"""Gives the bits [region, set]."""

MOST_SCREENED = 30_000
"""Up to this many sets, each is looked at."""
_STARTS = 12
_STARTS_FOR_A_POLARIZATION = 3
_STARTS_FOR_A_PARTNER = 3
_SETS_CROSSED, _ENDS_CROSSED = 200, 24


def screens_all(wiring: Wiring) -> bool:
    """Whether the search looks at every set."""
    return wiring.count is not None and wiring.count <= MOST_SCREENED


def search(
    wiring: Wiring, rounds: Sequence[tuple[SetScores, int]], advance: Callable[[float], None]
) -> tuple[list[PortSet], set[PortSet]]:
    """The shortlist, and all sets that were tried. `advance` is told the share that is done.

    Each round scores more closely than the last, and passes on so many sets of each side.
    """
    kept: list[PortSet] = []
    tried: set[PortSet] = set()
    for number, (score, count) in enumerate(rounds):
        pool = _Pool(wiring, score)
        if screens_all(wiring):
            pool.add(kept or wiring.every())
        elif not kept:
            _explore(pool, advance)
        else:
            pool.add(kept)
            pool.polish()
        kept = pool.best(count)
        tried.update(pool.sets)
        advance(0.6 + 0.4 * (number + 1) / len(rounds))
    return kept, tried


def _explore(pool: "_Pool", advance: Callable[[float], None]) -> None:
    """Climb from random sets: of each polarization, of any, and as partners of the best."""
    wiring, rng = pool.wiring, np.random.default_rng(0)
    parts = wiring.single_polarized() * _STARTS_FOR_A_POLARIZATION + [wiring] * _STARTS
    for number, part in enumerate(parts):
        pool.climb(part.any(rng), part)
        advance(0.6 * (number + 1) / len(parts))
    # One port at a time cannot turn both ends to another polarization; this can.
    leading = pool.best(_SETS_CROSSED)
    tx, rx = (list(dict.fromkeys(end))[:_ENDS_CROSSED] for end in zip(*leading, strict=True))
    pool.add(itertools.product(tx, rx))
    pool.polish()
    for size in (1, 2):
        sets, bits = pool.sets, pool.bits
        group = best_switching_set(bits, size)
        partners = best_first(earnings_with(bits, group))[:1]
        starts = [wiring.any(rng) for _ in range(_STARTS_FOR_A_PARTNER)]
        for start in (*(sets[p] for p in partners), *starts):
            pool.climb(start, wiring, bits[:, group].max(axis=1))


class _Pool:
    """The sets that were scored in one way."""

    def __init__(self, wiring: Wiring, score: SetScores) -> None:
        self.wiring, self._score = wiring, score
        self._known: dict[PortSet, Real] = {}

    @property
    def sets(self) -> list[PortSet]:
        """In the order of `bits`."""
        return list(self._known)

    @property
    def bits(self) -> Real:
        """[region, set]."""
        return np.ascontiguousarray(np.array(list(self._known.values())).T)

    def add(self, sets: Iterable[PortSet]) -> None:
        """SetScores those that are new."""
        if new := [ports for ports in dict.fromkeys(sets) if ports not in self._known]:
            self._known.update(zip(new, self._score(new).T.astype(np.float32), strict=True))

    def polish(self) -> None:
        """Climb from the best DP set, and from the best SP set within its polarization."""
        sets, parts = self.sets, self.wiring.single_polarized()
        ordered = [sets[number] for number in best_first(self.bits.mean(axis=0))]
        for start in itertools.islice(filter(self.wiring.dual_polarized, ordered), 2):
            self.climb(start, self.wiring)
        for tx, rx in itertools.islice(
            itertools.filterfalse(self.wiring.dual_polarized, ordered), 1
        ):
            own = next(part for part in parts if part.tx.allows(tx) and part.rx.allows(rx))
            self.climb((tx, rx), own)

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
                self.add(options)
                bits = np.array([self._known[option] for option in options])
                ports = options[np.maximum(bits, floor).mean(axis=1).argmax()]

    def best(self, count: int) -> list[PortSet]:
        """So many of each side, and some that do well where the best ones do not."""
        sets, bits = self.sets, self.bits
        order = best_first(bits.mean(axis=0))
        dual = np.array([self.wiring.dual_polarized(sets[number]) for number in order])
        kept = [*order[dual][:count], *order[~dual][:count]]
        for size in (2, 3) if len(bits) > 1 else ():
            group = best_switching_set(bits, size)
            kept += group
            for others in itertools.combinations(group, len(group) - 1):
                kept += list(best_first(earnings_with(bits, list(others)))[: count // 6])
        return [sets[number] for number in dict.fromkeys(kept)]
