"""The longest region over which a recording's statistics hold still."""

from collections.abc import Callable

import numpy as np

from dpmimo_sim._maths import moments, sampling_error
from dpmimo_sim._maths.arrays import Complex, power
from dpmimo_sim._maths.stationarity import change_within

_REGIONS_TRIED = 16
_MOST_SHARE_CHANGING = 0.13
_FEWEST_SAMPLES = 64
_MOST_SAMPLES = 1 << 14
_SUB_LINKS_PROBED = 8


def longest_stationary(
    count: int, n_bins: int, regions: Callable[[int], tuple[int, Callable[[int], Complex]]]
) -> int:
    """Snapshots a region, of `count` in all.

    `regions(length)` gives their number, and a function that reads one as [time, bin, rx, tx].
    Lengths of 2ⁿ and 3·2ⁿ are tried on a spread of their regions. Doubling stops at the first that
    fails, since the halves of a region that holds many changes look alike again.
    """
    shortest = min(max(2, -(-_FEWEST_SAMPLES // n_bins)), count)
    longest = min(count, max(_MOST_SAMPLES // n_bins, shortest))
    best = shortest
    for length in (2, 3):
        while length < shortest:
            length *= 2
        while length <= longest and _holds_still(*regions(length)):
            best, length = max(best, length), 2 * length
    return best


def _holds_still(regions: int, read: Callable[[int], Complex]) -> bool:
    tried = np.unique(np.linspace(0, regions - 1, _REGIONS_TRIED).round().astype(int))
    changing = [_changes(read(region)) for region in tried.tolist()]
    return bool(np.mean(changing) <= _MOST_SHARE_CHANGING)


def _changes(samples: Complex) -> bool:
    samples = np.where(np.isfinite(samples), samples, 0).astype(complex)
    if not samples.any():
        return False
    samples /= np.abs(samples).max()
    columns = samples.reshape(-1, *samples.shape[2:]).T
    at_tx, at_rx = (
        np.array([[moments.mean_gram(half) for half in np.array_split(end, 2, axis=-1)]])
        for end in (columns, columns.swapaxes(0, 1))
    )
    powers = power(samples).reshape(*samples.shape[:2], -1)
    means = powers.mean(axis=(0, 1))
    strongest = np.argsort(-means)[: min(_SUB_LINKS_PROBED, np.count_nonzero(means))]
    probes = np.moveaxis(powers[..., strongest] / means[strongest], -1, 0)
    grid, lengths = samples.shape[:2], sampling_error.correlation_lengths(probes[None])
    spectrum = (sampling_error.project(probes.reshape(len(probes), -1), grid) ** 2).mean(axis=0)
    slow, _ = sampling_error.slow_cosines(grid, lengths, sampling_error.FAIRLY_SLOW)
    variance = sampling_error.typical_variance(spectrum[None], slow)
    return not change_within(at_tx, at_rx, variance).stationary[0]
