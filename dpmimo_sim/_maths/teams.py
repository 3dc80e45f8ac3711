"""The few candidates that earn most together, when each region takes the best of them."""

import numpy as np

from dpmimo_sim._maths.arrays import Integers, Real

_MOST_STARTS = 12


def earnings_with(bits: Real, members: list[int]) -> Real:
    """[candidate]: the mean that these members earn with each, from bits [region, candidate]."""
    held = bits[:, members].max(axis=1, initial=-np.inf)
    return np.asarray(np.maximum(bits, held[:, None]).mean(axis=0))


def best_team(bits: Real, size: int) -> list[int]:
    """At most `size` candidates, the best on its own first.

    Teams are grown from several starts, and then exchange members for as long as that pays.
    """
    means = bits.mean(axis=0)
    winners, wins = np.unique(bits.argmax(axis=1), return_counts=True)
    starts = [*best_first(means)[:_MOST_STARTS], *winners[best_first(wins)][:_MOST_STARTS]]
    teams = [_improved(bits, int(start), min(size, len(means))) for start in dict.fromkeys(starts)]
    return sorted(max(teams, key=lambda team: team[0])[1], key=lambda member: -means[member])


def best_first(values: Real) -> Integers:
    """The order of the values, in which equal ones keep their places."""
    return np.argsort(-values, kind="stable")


def _improved(bits: Real, start: int, size: int) -> tuple[float, list[int]]:
    team, earned, unchanged = [start], -np.inf, 0
    while unchanged < size:
        others = team[1:] if len(team) == size else team
        gains = earnings_with(bits, others)
        gains[others] = -np.inf
        if len(team) < size or gains.max() > earned:
            team, earned, unchanged = [*others, int(gains.argmax())], float(gains.max()), 0
        else:
            team, unchanged = [*others, team[0]], unchanged + 1
    return earned, team
