"""Telling a gain that all of a snapshot shares from the fading of its total power.

Let l be the ln of a snapshot's power, v its variance over time, and f the variance that fading
explains. The gain g has ln g = l - typical l - (l - mean l)·√(f/v), so that l - ln g has the
variance f. The method is our own, and `benchmarks.accuracy noise` checks it with its constants.
"""

from collections.abc import Sequence

import numpy as np

from dpmimo_sim._maths.arrays import RANK_TOLERANCE, Complex, Real, power
from dpmimo_sim._maths.impairments.jump_detection import MOST_PORTS
from dpmimo_sim._maths.impairments.phase_jumps import without_phase_jumps
from dpmimo_sim._maths.impairments.step_detection import (
    common_steps_db,
    gain_steps_among,
    largest_chain_step_db,
    total_and_its_fading,
)

MIN_SNAPSHOTS = 4

# Correlated fading gives the total power up to this many times the variance that its parts show.
_ALLOWANCE = 10.0
# The largest step's square is at least four times the variance that steps cause; a drift's is less.
_ABRUPT = 2.0


def without_gain_steps(samples: Complex, rx: Sequence[str], tx: Sequence[str]) -> Complex:
    """The samples [time, frequency, rx, tx], in which the check then finds no step.

    `rx` and `tx` are the ports' polarizations.
    """
    totals = power(samples).mean(axis=(1, 2, 3))
    live = np.flatnonzero(totals > RANK_TOLERANCE * np.median(totals))
    if len(live) < MIN_SNAPSHOTS:
        return samples
    own, levelled = samples[live], samples.copy()
    if largest_chain_step_db(own):
        # The channel stands still, so there is no fading to keep.
        for chain in range(own.shape[2]):
            if (levels := power(own[:, :, chain]).mean(axis=(1, 2))).all():
                own[:, :, chain] /= np.sqrt(levels / np.median(levels))[:, None, None]
    else:
        gains = _common_gains(own, rx, tx)
        own /= np.sqrt(gains)[:, None, None, None]
    levelled[live] = own
    return levelled


def _common_gains(samples: Complex, rx: Sequence[str], tx: Sequence[str]) -> Real:
    """The power gains [time] without which the total keeps the variance that fading explains.

    All are one if no step shows and fading may explain all of it, or if the power only drifts.
    """
    levels, natural = total_and_its_fading(samples)
    seen = levels.var(ddof=1)
    abrupt = (np.diff(levels) ** 2).max() > _ABRUPT * seen
    beyond_doubt = abrupt and seen > _ALLOWANCE * natural + RANK_TOLERANCE
    if not (beyond_doubt or _has_steps(samples) or _hides_steps(samples, rx, tx)):
        return np.ones(len(levels))
    # The mean of the middle half, so that one loud snapshot does not lift the others.
    typical = np.sort(levels)[len(levels) // 4 : len(levels) - len(levels) // 4].mean()
    left = (levels - levels.mean()) * np.sqrt(natural / seen)
    return np.asarray(np.exp(levels - typical - left))


def _hides_steps(samples: Complex, rx: Sequence[str], tx: Sequence[str]) -> bool:
    """Whether steps would show once `align-phases` has removed the jumps that mask them."""
    some = samples[..., :MOST_PORTS, :MOST_PORTS]
    if not some.any(axis=(1, 2, 3)).all():
        return False
    aligned = without_phase_jumps(some, rx[:MOST_PORTS], tx[:MOST_PORTS])
    return aligned is not some and _has_steps(aligned)


def _has_steps(samples: Complex) -> bool:
    steps = common_steps_db(samples, power(samples).sum(axis=(1, 2, 3)))
    return steps is not None and bool(gain_steps_among(steps, samples).any())
