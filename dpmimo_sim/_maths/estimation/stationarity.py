"""Whether a channel's statistics change between the two halves of a region.

The distance is that of the halves' correlation matrices at the TX or the RX, whichever is larger:
‖C₁ - C₂‖² / 2‖C‖². For equal powers it is close to the correlation matrix distance, and unlike that
it also sees a change of power. It counts if it is well beyond what sampling would give, and if
taking the halves as one changes the MI. The test is our own; `benchmarks.accuracy coverage` counts
its false alarms.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from dpmimo_sim._maths.arrays import Complex, Flags, Real, eigenmodes, power
from dpmimo_sim._maths.batching import even_spread
from dpmimo_sim._maths.estimation import moments
from dpmimo_sim._maths.information.second_order import jensen
from dpmimo_sim._maths.precoding.allocation import WaterFillingShares
from dpmimo_sim._maths.uncertainty import within_region

_BEYOND_SAMPLING = 8.0  # The distance must exceed this multiple of what sampling would give.
_LEAST_DISTANCE = 0.1  # It must also exceed this value.
_LEAST_COST_BITS = 0.1  # Taking the halves as one must move Jensen's bound by more than this.
_SNR = 10.0  # That bound is taken at this linear SNR.
_REGIONS_TRIED = 16
_MOST_SHARE_CHANGING = 0.13  # A length of region passes if at most 2 of 16 regions change.
_FEWEST_SAMPLES = 64
_MOST_SAMPLES = 1 << 14
_SUB_LINKS_PROBED = 8


class Change(NamedTuple):
    """The outcome of the test [link]. `cost_bits` is NaN where the distance is within its limit."""

    distance: Real
    limit: Real
    cost_bits: Real

    @property
    def stationary(self) -> Flags:
        """True unless the statistics change by enough to move the MI."""
        return ~(self.cost_bits > _LEAST_COST_BITS)


def change_within(at_tx: Complex, at_rx: Complex, relative_variance: Real) -> Change:
    """Test for a change, given E[HᴴH] and E[HHᴴ] of each half, [link, half, n, n].

    `relative_variance` [link] is that of a sub-link's mean power over the whole region.
    """
    ends = (at_tx, at_rx)
    sizes = [_squared_norm(end.sum(axis=1) / 2) for end in ends]
    distances = np.array([_squared_norm(end[:, 0] - end[:, 1]) / 2 for end in ends]) / sizes
    # For Gaussian scatter, the variances of one end's entries add up to the other's squared norm.
    by_sampling = 2 * relative_variance * np.array(sizes[::-1]) / sizes
    limits = np.maximum(_BEYOND_SAMPLING * by_sampling, _LEAST_DISTANCE)
    worse, each = (distances / limits).argmax(axis=0), np.arange(len(at_tx))
    distance, limit = distances[worse, each], limits[worse, each]
    cost = np.full(len(each), np.nan)
    if (changes := distance > limit).any():
        cost[changes] = np.maximum(*(_cost_bits(end[changes]) for end in ends))
    return Change(distance, limit, cost)


def _squared_norm(matrices: Complex) -> Real:
    return np.asarray(power(matrices).reshape(len(matrices), -1).sum(axis=1))


def _cost_bits(halves: Complex) -> Real:
    """How far Jensen's bound of the whole is from the mean of the halves', at 10 dB."""
    count, _, size, _ = halves.shape
    matrices = np.concatenate([halves, halves.mean(axis=1, keepdims=True)], axis=1)
    level = np.trace(matrices[:, 2], axis1=1, axis2=2).real / size**2
    gains = eigenmodes(matrices / level[:, None, None, None])[0].reshape(-1, size)
    gains[:, 0] = np.maximum(gains[:, 0], 1e-12)
    loads = _SNR * WaterFillingShares(gains).powers(
        np.arange(len(gains)), np.full(len(gains), _SNR)
    )
    bits = jensen(gains, loads).reshape(count, 3)
    return np.asarray(abs(bits[:, 2] - bits[:, :2].mean(axis=1)))


def longest_stationary(
    count: int, n_bins: int, regions: Callable[[int], tuple[int, Callable[[int], Complex]]]
) -> int:
    """The length in snapshots of the longest stationary regions, for `count` snapshots in all.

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
    tried = even_spread(regions, _REGIONS_TRIED)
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
    grid, lengths = samples.shape[:2], within_region.correlation_lengths(probes[None])
    spectrum = (within_region.project(probes.reshape(len(probes), -1), grid) ** 2).mean(axis=0)
    slow, _ = within_region.slow_cosines(grid, lengths, within_region.FAIRLY_SLOW)
    variance = within_region.typical_variance(spectrum[None], slow)
    return not change_within(at_tx, at_rx, variance).stationary[0]
