"""RF chains whose phases jump between snapshots.

Fading moves the correlation of two ports as much in magnitude and balance as in phase. A jump only
turns it. Ports of one polarization alone are compared: the paper's model lets the phase between
polarizations vary freely.
"""

from typing import Annotated, Self

import attrs
import numpy as np

from dpmimo_sim._checks.check import Check, Stage, measured
from dpmimo_sim._checks.evidence import Evidence
from dpmimo_sim._checks.finding import Disturbs, Finding, Harm
from dpmimo_sim._checks.region_summary import RegionSummary, change_of_shape, seams, strided
from dpmimo_sim._domain.antennas.ports import Ports
from dpmimo_sim._maths.arrays import Complex, Real, adjoint

_LEAST_TURN = np.radians(20)
# In RMS changes of magnitude: how far a jump moves a correlation, and how large that must be.
_JUMP, _STEADY = 5.0, 2.5
# Fading moves a correlation sideways by less than this many times as much as lengthwise.
_OFTEN = 2.0
_FEWEST_CHANGES = 12
_MOST_SNAPSHOTS = 256
_MOST_PORTS = 32
_COLUMNS = 256


@attrs.frozen(eq=False)
class PhaseJumps(Check):
    name = "phase_jumps"
    priority = 130
    stage = Stage.SOUND

    largest_deg: Annotated[Real, measured("the largest jump at the TX and at the RX", 0.0, "end")]

    @classmethod
    def measure(cls, region: RegionSummary) -> Self | None:
        """The largest jump at the TX and at the RX."""
        samples, context = region.samples[:_MOST_SNAPSHOTS], region.context
        if len(samples) < 4 or not region.subject.examined:
            return None
        turns = [
            _largest_turn(samples.swapaxes(2, 3), context.tx),
            _largest_turn(samples, context.rx),
        ]
        return cls(np.degrees(turns)) if any(turns) else None

    def judge(self, evidence: Evidence) -> Finding | None:
        """One jump is enough."""
        turns = np.where(evidence.usable[:, None], self.largest_deg, 0)
        if not turns.any():
            return None
        at_tx, at_rx = turns.max(axis=0) > 0
        ends = " and ".join(["TX"] * int(at_tx) + ["RX"] * int(at_rx))
        effect = "the decomposition's K too low" + ", and misleads the precoder" * int(at_tx)
        return Finding(
            Harm.BIASED,
            f"the phases of the {ends} chains jump between snapshots, by up to {turns.max():.0f} "
            f"degrees ({evidence.where(turns.any(axis=1))}). The jumps count as scatter, which "
            f"makes {effect}; {evidence.cure_by('align-phases')}. If instead a path's direction "
            "changes there, use shorter regions",
            Disturbs.MODEL,
            transform="align-phases",
        )


def _largest_turn(samples: Complex, ports: Ports) -> float:
    """Among the ports of axis 2."""
    kinds = np.array([port.polarization for port in ports[:_MOST_PORTS]])
    first, second = np.nonzero(np.triu(kinds[:, None] == kinds, 1))
    if len(first) * (len(samples) - 1) < _FEWEST_CHANGES:
        return 0.0
    bins = strided(samples.shape[1], max(_COLUMNS // samples.shape[3], 1))
    rows = samples[:, bins, :_MOST_PORTS].swapaxes(1, 2).reshape(len(samples), len(kinds), -1)
    products = (rows @ adjoint(rows)).astype(complex)
    if rows[0].size >= 4:
        products /= products.trace(axis1=1, axis2=2).real[:, None, None] + 1e-300
    own = products.diagonal(0, 1, 2).real + 1e-100
    levels = own.mean(axis=0)
    pairs = products[:, first, second] / np.sqrt(levels[first] * levels[second])
    sizes = abs(pairs)
    change = np.diff(sizes, axis=0)
    # Between ports that are much alike, fading shows in the balance of their powers instead.
    balance = np.diff(own[:, first] / levels[first] - own[:, second] / levels[second], axis=0)
    variance = np.mean(change**2 + np.mean(sizes, axis=0).clip(0, 1) * balance**2 / 4, axis=0)
    sigma = np.sqrt(np.maximum(variance, variance.mean()))
    # A steady rotation is motion.
    turns = pairs[1:] * pairs[:-1].conj()
    angles = abs(np.angle(turns * turns.sum(axis=0).conj()))
    moved = 2 * np.sin(angles / 2) * np.minimum(sizes[1:], sizes[:-1])
    steady = sizes.mean(axis=0) > _STEADY * sigma
    jumps = (moved > np.maximum(_JUMP * sigma, 4 * abs(change))) & (angles > _LEAST_TURN) & steady
    # Where the ports fade too much to show one jump, many jumps still show together.
    often = np.mean(moved**2) / variance.mean().clip(1e-30) > _OFTEN + 12 / len(change) ** 0.5
    if often and np.average(angles, weights=sizes[1:] ** 2) > 2 * _LEAST_TURN:
        jumps |= moved > 2 * sigma
    if jumps.any():
        jumps[seams(change_of_shape(samples))] = False
    return float(abs(np.angle(turns))[jumps].max(initial=0))
