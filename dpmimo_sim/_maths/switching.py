"""The rate of a radio that switches: the best sequence of setups, and the best set of them."""

import numpy as np

from dpmimo_sim._maths.arrays import Integers, Real

_MOST_STARTS = 12


def earnings(mi_bits: Real, choices: Integers, cost: float, sounding: float = 0.0) -> Real:
    """The rate [region] of the choices: MI·max(1 - sounding - cost, 0), from MI [region, setup].

    `sounding` and `cost` are shares of the airtime. `cost` applies only where the choice changes.
    """
    airtime = np.full(len(choices), 1 - sounding, float)
    airtime[1:] -= cost * (choices[1:] != choices[:-1])
    return np.asarray(mi_bits[np.arange(len(choices)), choices] * np.maximum(airtime, 0))


def best_sequence(mi_bits: Real, cost: float) -> Integers:
    """The choices [region] with the highest total rate, by dynamic programming.

    With MI I [region, setup], the best total that ends on setup s in region i is
    V_i(s) = I_i(s) + max(V_{i-1}(s), max V_{i-1} - cost·I_i(s)). In a tie, the setup is kept.
    """
    rows = mi_bits.tolist()
    totals = rows[0]
    origins = []
    for row in rows[1:]:
        best = max(totals)
        leader = totals.index(best)
        origin = [
            setup if total >= best - cost * bits else leader
            for setup, (total, bits) in enumerate(zip(totals, row, strict=True))
        ]
        totals = [
            max(total, best - cost * bits) + bits for total, bits in zip(totals, row, strict=True)
        ]
        origins.append(origin)
    choices = [totals.index(max(totals))]
    for origin in reversed(origins):
        choices.append(origin[choices[-1]])
    return np.array(choices[::-1])


def earnings_with(bits: Real, members: list[int]) -> Real:
    """The mean rate [candidate] if that one joins `members`, from bits [region, candidate]."""
    held = bits[:, members].max(axis=1, initial=-np.inf)
    return np.asarray(np.maximum(bits, held[:, None]).mean(axis=0))


def best_switching_set(bits: Real, size: int) -> list[int]:
    """At most `size` candidates that maximize the mean over regions of their highest `bits`.

    This is a local search: sets grow greedily from several starts, and then exchange members while
    the mean rises. `bits` is [region, candidate]. The member with the highest own mean comes first.
    """
    means = bits.mean(axis=0)
    winners, wins = np.unique(bits.argmax(axis=1), return_counts=True)
    starts = [*best_first(means)[:_MOST_STARTS], *winners[best_first(wins)][:_MOST_STARTS]]
    switching_sets = [
        _improved(bits, int(start), min(size, len(means))) for start in dict.fromkeys(starts)
    ]
    return sorted(
        max(switching_sets, key=lambda group: group[0])[1], key=lambda member: -means[member]
    )


def best_first(values: Real) -> Integers:
    """The order of the values, in which equal ones keep their places."""
    return np.argsort(-values, kind="stable")


def _improved(bits: Real, start: int, size: int) -> tuple[float, list[int]]:
    group, earned, unchanged = [start], -np.inf, 0
    while unchanged < size:
        others = group[1:] if len(group) == size else group
        gains = earnings_with(bits, others)
        gains[others] = -np.inf
        if len(group) < size or gains.max() > earned:
            group, earned, unchanged = [*others, int(gains.argmax())], float(gains.max()), 0
        else:
            group, unchanged = [*others, group[0]], unchanged + 1
    return earned, group
