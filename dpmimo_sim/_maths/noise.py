"""The power of measurement noise, from the part of the band's covariance that no path fills.

Paths of limited delay span only some dimensions of a stretch of neighbouring subcarriers, whatever
its gaps and whether or not the delays lie on a grid. White noise fills the others evenly, so the
weakest eigenvalues of the stretch's covariance are then equal. Those of a noise-free channel fall.
"""

from functools import lru_cache

import numpy as np

from dpmimo_sim._maths.arrays import Complex, Integers, Real, power

MIN_SUBCARRIERS = 8

_WIDTH = 16
_MIN_VECTORS = 24
# A floor below this share of the mean power is taken for rounding.
_NEGLIGIBLE = 1e-8
# Without a direction this far above the weakest ones, the samples count as white.
_CONTRAST = 5.0
# Standard deviations by which noise may seem uneven, or correlated, by chance.
_CHANCE = 4.0
# A real floor ripples: this is ln(arithmetic / geometric mean) for an RMS ripple of 4%.
_RIPPLE = 0.0008


def noise_power(samples: Complex, subcarriers: Integers, *, values: int = 4096) -> float:
    """The mean noise power of a sample of [time, frequency, rx, tx], on the samples' own scale.

    It is 0 where the data show no noise floor. It is NaN where that cannot be told: with too few
    subcarriers or samples, with any that are not finite, or if all that varies is white over
    frequency, as noise alone and independent draws are. It looks at about `values` values, spread
    over the region.
    """
    n_time, _, n_rx, n_tx = samples.shape
    rx = _spread(n_rx, max(values // 256, 2))
    tx = _spread(n_tx, max(values // 256 // len(rx), 2))
    times = _in_pairs(n_time, values // (len(rx) * len(tx) * min(len(subcarriers), 64)))
    return float(_noise_powers(samples, subcarriers, times, rx, tx, values).mean())


def _noise_powers(
    samples: Complex, subcarriers: Integers, times: Integers, rx: Integers, tx: Integers, most: int
) -> Real:
    """The noise power [rx, tx] of these sub-links."""
    unknown = np.full((len(rx), len(tx)), np.nan)
    series = len(times) * unknown.size
    if len(subcarriers) < MIN_SUBCARRIERS:
        return unknown
    numbers = np.asarray(subcarriers, np.int64)
    bins = _stretches(numbers.tobytes(), series, most)
    count = series * len(bins)
    if count < _MIN_VECTORS:
        return unknown
    vectors = samples[
        times[:, None, None, None, None], bins, rx[:, None, None, None], tx[:, None, None]
    ].astype(complex, copy=False)
    found = _floor(vectors, count)
    if found is None or not found.mean() < 0.2 * np.vdot(vectors, vectors).real / vectors.size:
        # A timing offset that differs between snapshots smears the paths over all delays.
        steadied = _without_timing_offsets(vectors, numbers[bins[0]], count)
        if steadied is not None:
            found = _floor(steadied, count)
    return np.zeros_like(unknown) if found is None else found


def _floor(vectors: Complex, count: float) -> Real | None:
    """The floor [rx, tx] of [time, rx, tx, stretch, bin]; None without one, and NaN if in doubt."""
    unknown = np.full(vectors.shape[1:3], np.nan)
    width = vectors.shape[-1]
    flat = vectors.reshape(-1, width)
    with np.errstate(invalid="ignore", over="ignore"):
        covariance = flat.T @ flat.conj()
    total = covariance.trace().real
    if not 0 < total < np.inf:
        return unknown
    strengths, directions = np.linalg.eigh(covariance * (width / total))
    fewest = max(width // 4, 3)
    if strengths[fewest - 1] < _NEGLIGIBLE:
        return None
    weakest = flat @ directions[:, :fewest].conj()
    # Louder chains weigh more, which leaves fewer vectors' worth of evidence.
    levels = power(weakest).reshape(*vectors.shape[:3], -1).sum(axis=-1)
    scatter = 1 + vectors.shape[0] * unknown.size / (count * fewest)
    count *= min(scatter * levels.mean() ** 2 / np.mean(levels**2), 1)
    size = _even_tail(strengths, count)
    if size == width or strengths[-1] < _CONTRAST * strengths[: max(size, fewest)].mean():
        return unknown
    if size < fewest:
        return None
    quiet = (flat @ directions[:, :size].conj()).reshape(*vectors.shape[:3], -1)
    floor: Real = np.vecdot(quiet, quiet).real.mean(axis=0) / quiet.shape[-1]
    if _is_scatter(quiet, floor, count * size):
        return None
    if size == width - 1 and _is_steady(vectors @ directions[:, -1].conj(), floor):
        return unknown
    # The directions of the paths were fitted to these vectors, and took some noise with them.
    return floor / (1 - (width - size) / len(flat))


def _even_tail(strengths: Real, count: float) -> int:
    """How many of these ascending eigenvalues are equal but for chance: a test of sphericity."""
    sizes = np.arange(1, len(strengths) + 1)
    strengths = np.maximum(strengths, 1e-300)
    means = strengths.cumsum() / sizes
    unevenness = np.log(means) - np.log(strengths).cumsum() / sizes
    left = np.maximum(count - len(strengths) + sizes, 1)
    chance = (sizes - 1 / sizes + _CHANCE * 2**0.5) / (2 * np.maximum(left - sizes / 3, 1))
    # One weak path hardly moves the means, but it stands above the Marchenko-Pastur edge.
    edge = (1 + np.sqrt(sizes / left)) ** 2 + 0.04
    even = (unevenness <= chance + _RIPPLE) & (strengths <= edge * means)
    return int(sizes[even][-1])


def _is_scatter(quiet: Complex, floor: Real, count: float) -> bool:
    """Whether a floor [time, rx, tx, value] is correlated between neighbours, or is polarized."""
    total = floor.mean() * quiet.size
    limit = max(_CHANCE / count**0.5, 0.1) * total
    for later, earlier in (
        (quiet[1:], quiet[:-1]),
        (quiet[:, 1:], quiet[:, :-1]),
        (quiet[:, :, 1:], quiet[:, :, :-1]),
    ):
        if abs(np.vdot(earlier, later)) > limit:
            return True
    # The gains of chains scale noise by rows and columns; polarization does not.
    by_chains = floor.sum(axis=1, keepdims=True) * floor.sum(axis=0) / floor.sum()
    misfit = np.abs(floor - by_chains).sum() / floor.sum()
    return bool(misfit > 0.15 + 2 * (floor.size / count) ** 0.5)


def _is_steady(path: Complex, floor: Real) -> bool:
    """Whether a lone path [time, rx, tx, stretch] fades no more than the floor makes it.

    The floor may then just as well be scatter that was drawn anew for each subcarrier.
    """
    draws = path.shape[0] * path.shape[-1]
    spread = np.abs(path).var(axis=(0, -1)).sum() * draws / max(draws - 1, 1)
    return bool(spread < floor.sum())


def _without_timing_offsets(vectors: Complex, numbers: Integers, count: float) -> Complex | None:
    """The vectors with each snapshot's mean delay taken out, if snapshots have one."""
    steps = np.diff(numbers)
    closest = np.flatnonzero(steps == steps.min())
    with np.errstate(invalid="ignore", over="ignore"):
        flat = vectors.reshape(len(vectors), -1, len(numbers))
        turns = np.vecdot(flat[..., closest], flat[..., closest + 1]).sum(axis=1)
        level = np.vdot(flat, flat).real * len(closest) / len(numbers)
        chance = (len(vectors) / (count * len(closest))) ** 0.5
        if not np.abs(turns).sum() - abs(turns.sum()) > max(3 * chance, 0.05) * level:
            return None
    slopes = np.angle(turns)[:, None] * ((numbers - numbers[0]) / steps.min())
    return np.asarray(vectors * np.exp(-1j * slopes)[:, None, None, None])


@lru_cache(maxsize=64)
def _stretches(subcarriers: bytes, series: int, most: int) -> Integers:
    """Indices [stretch, bin] of stretches of the band that have the same gaps."""
    numbers = np.frombuffer(subcarriers, np.int64)
    for width in (2 * _WIDTH, _WIDTH, 12, MIN_SUBCARRIERS):
        if width > len(numbers):
            continue
        windows = np.lib.stride_tricks.sliding_window_view(numbers, width)
        _, kinds, counts = np.unique(
            windows - windows[:, :1], axis=0, return_inverse=True, return_counts=True
        )
        apart: list[int] = []
        for start in np.flatnonzero(kinds.ravel() == counts.argmax()):
            if not apart or start >= apart[-1] + width:
                apart.append(start)
        starts = np.array(apart)[_spread(len(apart), max(most // (series * width), 1))]
        if series * len(starts) >= (16 if width > _WIDTH else 3) * width:
            break
    return starts[:, None] + np.arange(width)


@lru_cache(maxsize=64)
def _spread(length: int, most: int) -> Integers:
    return np.linspace(0, length - 1, min(length, most)).round().astype(int)


@lru_cache(maxsize=64)
def _in_pairs(length: int, most: int) -> Integers:
    """Snapshots spread in pairs of neighbours, between which scatter is correlated."""
    if length <= max(most, 2):
        return np.arange(length)
    return (2 * _spread(length // 2, max(most // 2, 1))[:, None] + np.arange(2)).ravel()
