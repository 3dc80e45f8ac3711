"""The power of measurement noise, from the part of the band's covariance that no path fills.

Paths of limited delay span only some dimensions of a stretch of neighbouring subcarriers, whatever
its gaps and whether or not the delays lie on a grid. White noise fills the others evenly, so the
weakest eigenvalues of the stretch's covariance are then equal. Those of a noise-free channel fall.
The noise power is the mean of the largest such set that passes a test of sphericity, which limits
ln(arithmetic / geometric mean). The parts `noise` and `checks` of `benchmarks.accuracy` test it.
"""

from functools import lru_cache

import numpy as np

from dpmimo_sim._maths.arrays import Complex, Integers, Real, power
from dpmimo_sim._maths.batching import even_spread
from dpmimo_sim._maths.impairments.subbands import (
    alike,
    apart,
    commonest_pattern,
    smoothed_modes,
    timing_turns,
)

MIN_SUBCARRIERS = 8

# The widths of a stretch to try, each with the vectors that it needs.
_WIDTHS = ((32, 512), (16, 48), (12, 36), (MIN_SUBCARRIERS, 24))
_SECOND_LOOK = 1 << 14  # This many values are read if the first estimate finds no distinct floor.
_CLOSE_LOOK = 1 << 17  # This many are read for `noise_by_port`.
# A floor below this share of the mean power is taken for rounding.
_NEGLIGIBLE = 1e-8
# Without a direction this far above the weakest ones, the samples count as white.
_CONTRAST = 5.0
# Standard deviations by which noise may seem uneven, or correlated, by chance.
_CHANCE = 4.0
# A real floor ripples: this is ln(arithmetic / geometric mean) for an RMS ripple of 4%.
_RIPPLE = 0.0008


def noise_power(samples: Complex, subcarriers: Integers, *, values: int = 2048) -> float:
    """The mean noise power of a sample of [time, frequency, rx, tx], on the samples' own scale.

    It is 0 where the data show no noise floor. It is NaN where that cannot be told: with too few
    subcarriers or samples, with any that are not finite, or if all that varies is white over
    frequency, as noise alone and independent draws are. It looks at about `values` values, spread
    over the region, and at more if the paths fade gradually into the floor.
    """
    numbers = np.asarray(subcarriers, np.int64)
    plan = _plan(samples.shape, numbers.tobytes(), values)
    if plan is None:
        return np.nan
    places, pattern = plan
    if samples.flags.c_contiguous:
        vectors = samples.take(places)
    else:
        vectors = samples[np.unravel_index(places, samples.shape)]
    vectors = vectors.astype(complex, copy=False)
    if not 0 < np.vdot(vectors, vectors).real < np.inf:
        return np.nan
    # A timing offset that differs between snapshots smears the paths over all delays.
    if (turns := timing_turns(vectors.swapaxes(1, -1), pattern)) is not None:
        vectors *= turns.conj()[:, None, None, None]
    noise, distinct = _floor(vectors)
    if distinct or values >= _SECOND_LOOK:
        return noise
    return noise_power(samples, numbers, values=_SECOND_LOOK)


def noise_by_port(samples: Complex, subcarriers: Integers) -> Real:
    """The noise power [rx, tx], from a close look; all 0 or all NaN as `noise_power` says.

    Chains get powers of their own only where those differ by more than chance.
    """
    n_time, n_bins, n_rx, n_tx = samples.shape
    rough = noise_power(samples, subcarriers, values=_CLOSE_LOOK)
    if rough == 0:
        # A close look also sees the slight colour of real noise, and takes it for paths.
        rough = noise_power(samples, subcarriers)
    if not rough > 0:
        return np.full((n_rx, n_tx), rough)
    samples = samples[even_spread(n_time, max(8 * _CLOSE_LOOK // samples[0].size, 2))]
    if (turns := timing_turns(samples, subcarriers)) is not None:
        samples = samples * turns.conj()[..., None, None]
    series = np.moveaxis(samples, 1, -1).reshape(-1, n_bins)
    # Overlapping stretches scatter the eigenvalues least, which tells weak paths from the floor.
    width = min(max(n_bins // 2, MIN_SUBCARRIERS), 32)
    stretches = alike(subcarriers, commonest_pattern(subcarriers, width))
    strengths, directions, scatter = smoothed_modes(series, stretches)
    size = max(int(np.sum(strengths < rough)), 2)
    for _ in range(8):
        size = max(int(np.sum(strengths < np.median(strengths[:size]) * (1 + 3 * scatter))), 2)
    separate = apart(stretches)
    quiet = power(series[:, separate] @ directions[:, :size].conj())
    floors = quiet.reshape(len(samples), n_rx, n_tx, -1).mean(axis=(0, 3))
    # The directions of the paths took some noise with them, as in `_floor`.
    level = strengths[:size].mean() / (1 - (width - size) * scatter**2 / width)
    return np.asarray(level * np.outer(*(_shares(floors.mean(end), quiet.size) for end in (1, 0))))


def _shares(floors: Real, count: int) -> Real:
    """Each chain's noise over the mean, or ones if `count` values cannot tell them apart."""
    shares = floors / floors.mean()
    if shares.var() * count < len(shares) + _CHANCE * (2 * len(shares)) ** 0.5:
        return np.ones(len(shares))
    return np.asarray(np.maximum(shares, _NEGLIGIBLE))


def _floor(vectors: Complex) -> tuple[float, bool]:
    """The noise power of [time, rx, tx, stretch, bin], and whether its floor is distinct."""
    width = vectors.shape[-1]
    flat = vectors.reshape(-1, width)
    strengths, directions = np.linalg.eigh(flat.T @ flat.conj())
    fewest = max(width // 4, 3)
    if strengths[fewest - 1] < _NEGLIGIBLE / width * strengths.sum():
        return 0.0, True
    if strengths[-1] < _CONTRAST / fewest * strengths[:fewest].sum():
        return np.nan, True
    weights = (flat @ directions.conj()).reshape(vectors.shape)
    # Louder chains weigh more, which leaves fewer vectors' worth of evidence.
    weakest = weights[..., :fewest].reshape(-1, vectors.shape[3] * fewest)
    levels = np.vecdot(weakest, weakest).real / strengths[:fewest].sum()
    count = len(flat) * min((1 + 1 / weakest.shape[1]) / (len(levels) * (levels @ levels)), 1)
    size = _even_tail(strengths, count)
    if size < fewest:
        return 0.0, True
    level = strengths[:size].sum() / size
    if size == width or strengths[-1] < _CONTRAST * level:
        return np.nan, True
    if _is_scatter(weights[..., :size].reshape(*vectors.shape[:3], -1), count * size):
        return 0.0, True
    # The directions of the paths were fitted to these vectors, and took some noise with them.
    noise = float(level / max(len(flat) - width + size, 1))
    if size == width - 1 and _is_steady(weights[..., -1], noise):
        return np.nan, False
    return noise, bool(np.count_nonzero(strengths[size:] < _CONTRAST * level) < 3)


def _even_tail(strengths: Real, count: float) -> int:
    """How many of these ascending eigenvalues are equal but for chance: a test of sphericity."""
    sizes = np.arange(1, len(strengths) + 1)
    most_uneven, edge = _limits(len(strengths), round(count))
    strengths = np.maximum(strengths / strengths[-1], 1e-300)
    means = strengths.cumsum() / sizes
    unevenness = np.log(means) - np.log(strengths).cumsum() / sizes
    return int(sizes[(unevenness <= most_uneven) & (strengths <= edge * means)][-1])


@lru_cache(maxsize=512)
def _limits(width: int, count: int) -> tuple[Real, Real]:
    """For each size of tail: the most that ln(arithmetic / geometric mean) and its top may be."""
    sizes = np.arange(1, width + 1)
    left = np.maximum(count - width + sizes, 1)
    chance = (sizes - 1 / sizes + _CHANCE * 2**0.5) / (2 * np.maximum(left - sizes / 3, 1))
    # One weak path hardly moves the means, but it stands above the Marchenko-Pastur edge.
    return chance + _RIPPLE, (1 + np.sqrt(sizes / left)) ** 2 + 0.04


def _is_scatter(quiet: Complex, count: float) -> bool:
    """Whether a floor [time, rx, tx, value] is correlated between neighbours, or is polarized."""
    floor = np.vecdot(quiet, quiet).real.sum(axis=0)
    total = floor.sum()
    limit = max(_CHANCE / count**0.5, 0.1) * total
    flat = quiet.ravel()
    for step in {quiet[0].size, quiet[0, 0].size, quiet.shape[3]}:
        if abs(np.vdot(flat[:-step], flat[step:])) > limit:
            return True
    # The gains of chains scale noise by rows and columns; polarization does not.
    by_chains = floor.sum(axis=1, keepdims=True) * (floor.sum(axis=0) / total)
    return bool(np.abs(floor - by_chains).sum() > (0.15 + 2 * (floor.size / count) ** 0.5) * total)


def _is_steady(path: Complex, noise: float) -> bool:
    """Whether a lone path [time, rx, tx, stretch] fades no more than the floor makes it.

    The floor may then just as well be scatter that was drawn anew for each subcarrier.
    """
    draws = path.shape[0] * path.shape[-1]
    return bool(np.abs(path).var(axis=(0, -1)).mean() * draws < noise * max(draws - 1, 1))


@lru_cache(maxsize=16)
def _plan(
    shape: tuple[int, ...], subcarriers: bytes, values: int
) -> tuple[Integers, Integers] | None:
    """Flat indices [time, rx, tx, stretch, bin] of the values to look at, and their pattern."""
    n_time, _, n_rx, n_tx = shape
    numbers = np.frombuffer(subcarriers, np.int64)
    # Every RX chain that there is room for, as their noise may differ.
    rx = even_spread(n_rx, max(values // 128, 2))
    tx = even_spread(n_tx, max(values // 128 // len(rx), 2))
    for width, needed in _WIDTHS:
        if width > len(numbers):
            continue
        pattern = commonest_pattern(numbers, width)
        stretches = apart(alike(numbers, pattern))
        room = values // (len(rx) * len(tx) * width)
        times = _in_pairs(n_time, room // min(len(stretches), 2))
        stretches = stretches[even_spread(len(stretches), max(room // len(times), 1))]
        if len(times) * len(rx) * len(tx) * len(stretches) >= needed:
            t, r, s = (axis[..., None, None] for axis in np.ix_(times, rx, tx))
            return np.ravel_multi_index((t, stretches, r, s), shape), pattern
    return None


def _in_pairs(length: int, most: int) -> Integers:
    """Snapshots spread in pairs of neighbours, between which scatter is correlated."""
    if length <= max(most, 2):
        return np.arange(length)
    return np.ravel(2 * even_spread(length // 2, max(most // 2, 1))[:, None] + np.arange(2))
