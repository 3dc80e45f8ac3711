"""What a sequence of setups earns, and the sequence that earns most."""

import numpy as np

from dpmimo_sim._maths.arrays import Integers, Real


def earnings(mi_bits: Real, choices: Integers, cost: float) -> Real:
    """The MI [region, setup] of each region's choice, less the share `cost` after a change."""
    earned: Real = mi_bits[np.arange(len(choices)), choices]
    earned[1:] *= 1 - cost * (np.diff(choices) != 0)
    return earned


def best_sequence(mi_bits: Real, cost: float) -> Integers:
    """The choices with the highest total, by dynamic programming. Ties go to staying."""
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
