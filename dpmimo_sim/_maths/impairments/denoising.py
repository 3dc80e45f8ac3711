"""Taking the bias of white noise out of a region's statistics.

The least-squares estimate of each sample would fade too little, and so overstate K. The aim here is
samples whose second and fourth moments are those of the noise-free channel. In unit noise, a mode
of power λ with signal power s is scaled by √(s/λ). Then the fading of each block's strongest mode
is reduced to Var|h|² = Var|y|² - 2s - 1, for y = h + noise. The method is our own, and
`benchmarks.accuracy noise` checks it with its constants.
"""

from collections.abc import Sequence

import numpy as np

from dpmimo_sim._maths.arrays import Complex, Integers, Real, adjoint, power
from dpmimo_sim._maths.impairments.noise_floor import MIN_SUBCARRIERS
from dpmimo_sim._maths.impairments.subbands import alike, smoothed_modes, timing_turns

_TILE = 32
# Fading below this share of what was seen cannot be told from none.
_LEAST_FADING = 0.02
# Beyond this size the correlation of all sub-links costs more than it tells.
_LARGEST_CORRELATION = 512


def without_noise_bias(
    samples: Complex, subcarriers: Integers, noise: Real, *, rx: Integers, tx: Integers
) -> Complex:
    """Samples [time, frequency, rx, tx] with the moments that they would have without noise.

    `noise` [rx, tx] is its power. `rx` and `tx` number each port's polarization: within one pair
    of polarizations, the dominant part has rank one.
    """
    scale = np.sqrt(noise)
    white = samples / scale
    turns = timing_turns(white, subcarriers)
    if turns is not None:
        white *= turns.conj()[..., None, None]
    white, left, share = _within_paths(white, subcarriers)
    noisy = white.reshape(-1, *white.shape[2:]) / left**0.5
    count = share * len(noisy)
    rx_beams, rx_groups = _lit_beams(noisy, rx, count)
    tx_beams, tx_groups = _lit_beams(noisy.swapaxes(1, 2), tx, count)
    noisy = _mixed(adjoint(rx_beams), noisy, tx_beams.conj())
    blocks = [(r, t) for r in rx_groups for t in tx_groups]
    clean = _second_moment_restored(noisy, count, blocks)
    for r, t in blocks:
        clean[:, r, t] = _fading_restored(clean[:, r, t], noisy[:, r, t])
    clean = _mixed(rx_beams, clean, tx_beams.T).reshape(samples.shape) * (scale * left**0.5)
    return np.asarray(clean if turns is None else clean * turns[..., None, None])


def _within_paths(white: Complex, subcarriers: Integers) -> tuple[Complex, float, float]:
    """Drop the directions of the band that hold only noise, which has unit power.

    Also gives the noise power that is left, and the share of the dimensions.
    """
    n_bins = len(subcarriers)
    if n_bins < MIN_SUBCARRIERS:
        return white, 1.0, 1.0
    series = np.moveaxis(white, 1, -1).reshape(-1, n_bins)
    kept, dimensions = series.copy(), n_bins
    quiet: dict[bytes, Complex] = {}
    for tile in np.array_split(np.arange(n_bins), -(-n_bins // _TILE)):
        pattern = subcarriers[tile] - subcarriers[tile[0]]
        if (key := pattern.tobytes()) not in quiet:
            strengths, directions, spread = smoothed_modes(series, alike(subcarriers, pattern))
            # A poor estimate cannot tell weak scatter from noise.
            quiet[key] = directions[:, (strengths < 1 + spread) & (spread < 0.3)]
        kept[:, tile] -= series[:, tile] @ quiet[key].conj() @ quiet[key].T
        dimensions -= quiet[key].shape[1]
    share = max(dimensions, 1) / n_bins
    left = np.clip(1 - power(series - kept).mean(), share / 2, 2 * share)
    shape = (len(white), *white.shape[2:], n_bins)
    return np.moveaxis(kept.reshape(shape), -1, 1), float(left), share


def _lit_beams(
    noisy: Complex, polarizations: Integers, count: float
) -> tuple[Complex, list[slice]]:
    """The beams [port, beam] of [sample, port, other port] that hold more than unit noise.

    Each has one polarization, and the slices say which belong together.
    """
    rows = np.moveaxis(noisy, 1, 0).reshape(noisy.shape[1], -1)
    correlation = rows @ adjoint(rows) / rows.shape[1]
    beams, groups, first = [], [], 0
    for own in np.unique(polarizations)[:, None] == polarizations:
        strengths, modes = np.linalg.eigh(correlation[np.ix_(own, own)])
        edge = (1 + np.sqrt(own.sum() / (count * noisy.shape[2]))) ** 2
        lit = max(int(np.count_nonzero(strengths > edge)), 1)
        beams.append(np.eye(len(own))[:, own] @ modes[:, -lit:])
        groups.append(slice(first, first + lit))
        first += lit
    return np.hstack(beams), groups


def _second_moment_restored(
    noisy: Complex, count: float, blocks: Sequence[tuple[slice, slice]]
) -> Complex:
    """Scale each mode of [sample, rx, tx], whose unit noise is worth `count` samples.

    The modes that stand out of the noise come from the correlation of all sub-links. The weaker
    ones drown there, and come from each end's correlation, which has many more samples behind it.
    """
    vectors = noisy.reshape(len(noisy), -1)
    strengths, modes, signal = _strong_modes(vectors, count)
    weights = vectors @ modes.conj()
    rest = (vectors - weights @ modes.T).reshape(noisy.shape)
    clean = ((weights * np.sqrt(signal / strengths)) @ modes.T).reshape(noisy.shape)
    # What the strong modes hold beyond their signal and their own noise came from the others.
    taken = (strengths - signal - 1).sum() / max(vectors.shape[1] - len(signal), 1)
    shapes = modes.T.reshape(-1, *noisy.shape[1:])
    for rx, tx in blocks:
        clean[:, rx, tx] += _weak_part(rest[:, rx, tx], shapes[:, rx, tx], max(1 - taken, 0))
    return np.asarray(clean)


def _strong_modes(vectors: Complex, count: float) -> tuple[Real, Complex, Real]:
    """Eigenvalues and vectors above the Marchenko-Pastur edge, and the signal power in each."""
    n_samples, size = vectors.shape
    if min(n_samples, size) > _LARGEST_CORRELATION:
        return np.empty(0), np.empty((size, 0), complex), np.empty(0)
    if size <= n_samples:
        strengths, modes = np.linalg.eigh(vectors.T @ vectors.conj() / n_samples)
    else:
        strengths, mixes = np.linalg.eigh(vectors.conj() @ vectors.T / n_samples)
        modes = vectors.T @ mixes / np.sqrt(n_samples * np.maximum(strengths, 1e-300))
    strong = strengths > (1 + (size / count) ** 0.5) ** 2
    # Power s among d noise directions shows as (1 + s)(1 + d/(N s)): Baik and Silverstein (2006).
    ratio = (size - strong.sum()) / count
    excess = strengths[strong] - 1 - ratio
    signal = (excess + np.sqrt(np.maximum(excess**2 - 4 * ratio, 0))) / 2
    return strengths[strong], modes[:, strong], signal


def _weak_part(rest: Complex, removed: Complex, noise: float) -> Complex:
    """Scale [sample, rx, tx] in each end's eigenmodes. The directions `removed` hold no noise."""
    rx, tx = _end_modes(rest)
    weights = _mixed(adjoint(rx), rest, tx)
    powers = power(weights).mean(axis=0)
    signal = powers - noise * (1 - power(_mixed(adjoint(rx), removed, tx)).sum(axis=0))
    # Clipping at zero would add power, so the level is lowered until the sum is right again.
    ordered = np.sort(signal, axis=None)[::-1]
    level = ((ordered.cumsum() - max(signal.sum(), 0)) / np.arange(1, signal.size + 1)).max()
    gains = np.clip((signal - level) / np.maximum(powers, 1e-300), 0, 1)
    return _mixed(rx, weights * np.sqrt(gains), adjoint(tx))


def _fading_restored(clean: Complex, noisy: Complex) -> Complex:
    """Reduce the fading of the strongest mode of [sample, rx, tx] to what it is without noise.

    Scaling leaves the noise in the dominant part's own direction, where it passes for fading.
    """
    rx, tx = _end_modes(clean)
    mode = np.outer(rx[:, -1], tx[:, -1].conj())
    weights, before = (part.reshape(len(part), -1) @ mode.conj().ravel() for part in (clean, noisy))
    now, seen = power(weights), power(before)
    signal = seen.mean() - 1
    if signal < 1 or not now.all():
        return clean
    fading = max(seen.var() - 2 * signal - 1, _LEAST_FADING * seen.var()) / signal**2
    if now.var() <= fading * now.mean() ** 2:
        return clean
    wanted = now.mean() * (1 + (now - now.mean()) * np.sqrt(fading / now.var()))
    return np.asarray(clean + (weights * (np.sqrt(wanted / now) - 1))[:, None, None] * mode)


def _end_modes(block: Complex) -> tuple[Complex, Complex]:
    """Eigenvectors of E[HHᴴ] and E[HᴴH], strongest last."""
    rows, columns = block.reshape(-1, block.shape[2]), np.moveaxis(block, 1, 0)
    columns = columns.reshape(len(columns), -1)
    return np.linalg.eigh(columns @ adjoint(columns))[1], np.linalg.eigh(adjoint(rows) @ rows)[1]


def _mixed(left: Complex, block: Complex, right: Complex) -> Complex:
    """left · H · right for each sample, as two large products."""
    half = np.tensordot(block, right, axes=1)
    return np.moveaxis(np.tensordot(left, half, axes=(1, 1)), 0, 1)
