"""The exact MI of many sets of ports on one block of samples, at one SNR.

Each set has a precoder of its own, so sets share no arithmetic. The speed comes from laying sets
and samples along one axis of real numbers, in single precision where the SNR allows.
"""

import numpy as np

from dpmimo_sim._maths.arrays import Complex, Integers, Real

LARGEST_GAIN_FOR_SINGLE = 3e4
"""Up to this received SNR, single precision keeps a mean to about 1e-4 bit, singular or not."""
_VALUES_AT_ONCE = 1 << 18


def grams_by_rx(columns: Complex) -> Complex:
    """What each RX port adds to E[HᴴH], [rx, tx, tx], from samples [rx, tx, sample]."""
    grams: Complex = columns.conj() @ columns.mT / columns.shape[-1]
    return grams


def subset_grams(by_rx: Complex, tx: Integers, rx: Integers) -> Complex:
    """E[HᴴH] [set, tx, tx] of the sets with these ports [set, chain]."""
    size = by_rx.shape[-1]
    entries = (tx * size)[:, :, None] + tx[:, None]
    grams = np.zeros(entries.shape, complex)
    for ports in rx.T:
        grams += by_rx.take(entries + (ports * size**2)[:, None, None])
    return grams


def subset_bits(
    columns: Complex, tx: Integers, rx: Integers, precoders: Complex, edges: Integers, single: bool
) -> Real:
    """The mean of log₂ det(I + HFFᴴHᴴ) between each two `edges` of the samples, [set, run].

    `columns` is [rx, tx, sample], `tx` and `rx` are [set, chain], and F is [set, tx, stream].
    """
    real = np.float32 if single else np.float64
    _, all_tx, samples = columns.shape
    count, n_rx, streams = len(tx), rx.shape[1], precoders.shape[-1]
    planes = np.stack([columns.real, columns.imag], axis=1, dtype=real).reshape(-1, samples)
    rows = (2 * all_tx * rx)[:, :, None] + np.hstack([tx, tx + all_tx])[:, None]
    a, b = precoders.real.mT, precoders.imag.mT
    turns = np.block([[a, -b], [b, a]]).astype(real)[:, None]

    lanes = max(_VALUES_AT_ONCE // (2 * n_rx * max(streams, tx.shape[1])), 1024)
    step = max(1, lanes // samples)
    means = np.empty((count, len(edges) - 1))
    for start in range(0, count, step):
        some = slice(start, start + step)
        size = len(rows[some])
        seen = np.empty((2 * streams, n_rx, size, samples), real)
        np.matmul(turns[some], planes.take(rows[some], axis=0), out=seen.transpose(2, 1, 0, 3))
        parts = seen.reshape(2, streams, n_rx, -1)
        bits = _log_det(parts.swapaxes(1, 2) if n_rx < streams else parts).reshape(size, samples)
        means[some] = np.add.reduceat(bits, edges[:-1], axis=1, dtype=float)
    return np.asarray(means / np.diff(edges))


def _log_det(parts: Real) -> Real:
    """log₂ det(I + G) for the Gram matrix G of vectors [real or imaginary, vector, entry, lane]."""
    count = parts.shape[1]
    re, im = parts
    upper_re = [np.einsum("cel,cvel->vl", parts[:, k], parts[:, k:]) for k in range(count)]
    upper_im = [
        np.einsum("el,vel->vl", re[k], im[k + 1 :]) - np.einsum("el,vel->vl", im[k], re[k + 1 :])
        for k in range(count)
    ]
    bits = np.zeros(parts.shape[-1], parts.dtype)
    for k in range(count):
        # No pivot of I + G is below one, whatever rounding says.
        pivot = 1 + np.maximum(upper_re[k][0], 0)
        bits += np.log2(pivot)
        x, y = upper_re[k][1:], upper_im[k]
        for j, (u, v) in enumerate(zip(x / pivot, y / pivot, strict=True)):
            upper_re[k + 1 + j] -= u * x[j:] + v * y[j:]
            upper_im[k + 1 + j] -= u * y[j + 1 :] - v * x[j + 1 :]
    return bits
