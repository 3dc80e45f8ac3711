"""Stretches of neighbouring subcarriers. Those with the same gaps span the same paths."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from dpmimo_sim._maths.arrays import Complex, Integers, Real
from dpmimo_sim._maths.batching import even_spread

_MOST_VECTORS = 16384


def commonest_pattern(subcarriers: Integers, width: int) -> Integers:
    """The numbers, counted from its first, that a stretch of this width most often has."""
    windows = sliding_window_view(subcarriers, width)
    patterns, counts = np.unique(windows - windows[:, :1], axis=0, return_counts=True)
    return np.asarray(patterns[counts.argmax()])


def alike(subcarriers: Integers, pattern: Integers) -> Integers:
    """Indices [stretch, bin] of all stretches with this pattern. They may overlap."""
    windows = sliding_window_view(subcarriers, len(pattern))
    starts = np.flatnonzero((windows - windows[:, :1] == pattern).all(axis=1))
    return starts[:, None] + np.arange(len(pattern))


def apart(stretches: Integers) -> Integers:
    """A selection of the stretches [stretch, bin] in which none overlaps another."""
    chosen = [stretches[0]]
    for stretch in stretches:
        if stretch[0] > chosen[-1][-1]:
            chosen.append(stretch)
    return np.array(chosen)


def smoothed_modes(series: Complex, stretches: Integers) -> tuple[Real, Complex, float]:
    """Ascending eigenvalues and vectors of the covariance of [series, frequency] over stretches.

    Also gives the relative standard deviation of the eigenvalues that white noise would have.
    """
    width = stretches.shape[1]
    stretches = stretches[even_spread(len(stretches), max(_MOST_VECTORS // len(series), 8))]
    covariance = np.zeros((width, width), complex)
    for stretch in stretches:
        part = series[:, stretch[0] : stretch[-1] + 1]
        covariance += part.T @ part.conj()
    strengths, directions = np.linalg.eigh(covariance / (len(series) * len(stretches)))
    covered = len(np.unique(stretches)) / width
    return strengths, directions, ((width / len(stretches) + 1 / covered) / len(series)) ** 0.5


def timing_turns(samples: Complex, subcarriers: Integers) -> Complex | None:
    """The phase ramps [time, frequency] of timing offsets, if the snapshots' mean delays differ.

    The samples are [time, frequency, ...].
    """
    if len(subcarriers) < 2:
        return None
    steps = subcarriers[1:] - subcarriers[:-1]
    step = steps.min()
    flat = samples.reshape(*samples.shape[:2], -1)
    turns = np.vecdot(flat[:, :-1], flat[:, 1:]) @ (steps == step)
    sizes = np.abs(turns).sum()
    pairs = np.count_nonzero(steps == step)
    level = np.vdot(flat, flat).real * pairs / len(subcarriers)
    if not (sizes > 3 * level / (pairs * flat.shape[2]) ** 0.5 and abs(turns.sum()) < 0.95 * sizes):
        return None
    return np.asarray(np.exp(1j * np.angle(turns)[:, None] * (subcarriers - subcarriers[0]) / step))
