"""What a sequence of setups earns, and the sequence that earns most."""

import numpy as np

from dpmimo_sim._maths.arrays import Integers, Real


def earnings(mi_bits: Real, choices: Integers, cost: float, sounding: float = 0.0) -> Real:
    """The MI [region, setup] of each choice, less the share `sounding` and a change's `cost`."""
    airtime = np.full(len(choices), 1 - sounding, float)
    airtime[1:] -= cost * (choices[1:] != choices[:-1])
    return np.asarray(mi_bits[np.arange(len(choices)), choices] * np.maximum(airtime, 0))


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
