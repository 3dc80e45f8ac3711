"""Phase jumps of RF chains between snapshots, for the check and its cure.

Fading moves the correlation of two ports as much in magnitude and balance as in phase. A jump only
turns it. Ports of one polarization alone are compared: the paper's model lets the phase between
polarizations vary freely.
"""

from collections.abc import Sequence

import numpy as np

from dpmimo_sim._maths.arrays import Complex, adjoint
from dpmimo_sim._maths.batching import strided
from dpmimo_sim._maths.impairments.seams import change_of_shape, seams

_LEAST_TURN = np.radians(20)
# In RMS changes of magnitude: how far a jump moves a correlation, and how large that must be.
_JUMP, _STEADY = 5.0, 2.5
# Fading moves a correlation sideways by less than this many times as much as lengthwise.
_OFTEN = 2.0
_FEWEST_CHANGES = 12
_MOST_SNAPSHOTS = 256
MOST_PORTS = 32
_COLUMNS = 256


def largest_turn(samples: Complex, polarizations: Sequence[str]) -> float:
    """In radians, among the ports of axis 2; 0 without a jump."""
    samples, kinds = samples[:_MOST_SNAPSHOTS], np.array(polarizations[:MOST_PORTS])
    first, second = np.nonzero(np.triu(kinds[:, None] == kinds, 1))
    if len(samples) < 4 or len(first) * (len(samples) - 1) < _FEWEST_CHANGES:
        return 0.0
    bins = strided(samples.shape[1], max(_COLUMNS // samples.shape[3], 1))
    rows = samples[:, bins, :MOST_PORTS].swapaxes(1, 2).reshape(len(samples), len(kinds), -1)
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
