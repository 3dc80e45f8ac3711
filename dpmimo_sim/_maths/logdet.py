"""log₂ det(I + ρ·HQHᴴ) of every sample at many SNRs: the kernel of the exact MI.

With Q = U·diag(p)·Uᴴ and G = UᴴHᴴHU, the determinant is Σ_S det(G_S)·Π_{k∈S} ρp_k over the subsets
S of streams. U does not depend on the SNR, so the minors are formed once, and each SNR costs one
row of a matrix product and a logarithm. There are 2ᵐ minors, so many streams take other routes.
"""

from functools import cache

import numpy as np

from dpmimo_sim._maths.arrays import Complex, Flags, Real, adjoint, power

_MOST_STREAMS_FOR_MINORS = 8
_MOST_MINORS_STORED = 1 << 26
# Forming HᴴH leaves an error of about 1e-16·ρ‖H‖² in the result. Past this ρ‖H‖², it is not formed.
_LARGEST_GAIN_FOR_GRAM = 1e9
_CACHE_SIZED = 1 << 15
_ROUNDING = 2e-15


class LogDet:
    """The kernel for one set of samples [tx, rx, sample] and one precoding basis [tx, stream].

    `loads` [snr, stream] is the SNR times each stream's share of the power.
    """

    def __init__(self, columns: Complex, basis: Complex) -> None:
        self._factored = _Factored(columns, basis)
        self._count = columns.shape[-1]
        self._minors: Real | None = None
        streams = basis.shape[1]
        if streams <= _MOST_STREAMS_FOR_MINORS and self._count << streams <= _MOST_MINORS_STORED:
            self._minors = _principal_minors(_rotated(columns, basis))
            self._gains = self._minors[1 << np.arange(streams)].sum(axis=1) / self._count

    def per_sample(self, loads: Real) -> Real:
        """[snr, sample] in bits."""
        if (expansion := self._expansion(loads)) is None:
            return np.array([self._factored.bits(load) for load in loads])
        determinants: Real = expansion[0] @ expansion[1]
        np.log2(determinants, out=determinants)
        return determinants

    def mean(self, loads: Real) -> Real:
        """[snr] in bits, averaged over the samples."""
        if (expansion := self._expansion(loads)) is None:
            return np.array([self._factored.bits(load).mean() for load in loads])
        weights, minors = expansion
        totals = np.empty(len(loads))
        step = max(1, _CACHE_SIZED // self._count)
        for start in range(0, len(loads), step):
            determinants = weights[start : start + step] @ minors
            if self._count % 4 == 0:
                # One logarithm serves four samples, whose product cannot overflow at these gains.
                determinants = np.multiply.reduce(determinants.reshape(-1, 4, self._count // 4), 1)
            np.add.reduce(np.log2(determinants), 1, out=totals[start : start + step])
        totals /= self._count
        return totals

    def _expansion(self, loads: Real) -> tuple[Real, Real] | None:
        """Weights [snr, subset] and minors [subset, sample], if the minors can serve."""
        highest = np.maximum.reduce(loads)
        if self._minors is None or highest @ self._gains > _LARGEST_GAIN_FOR_GRAM:
            return None
        # Streams past the last one with power add nothing, and their subsets come last.
        count = int(highest.nonzero()[0][-1]) + 1
        weights = np.multiply.reduce(np.where(_subsets(count), loads[:, None, :count], 1.0), 2)
        return weights, self._minors[: 1 << count]


class _Factored:
    """One SNR at a time, by Cholesky or singular values, at a cost that grows as the cube."""

    def __init__(self, columns: Complex, basis: Complex) -> None:
        self._columns, self._basis = columns, basis
        self._matrices: Complex | None = None
        self._equal_power_gains: dict[int, Real] = {}

    def bits(self, load: Real) -> Real:
        if self._matrices is None:
            self._matrices = np.ascontiguousarray(_rotated(self._columns, self._basis).T)
            self._gains = power(self._matrices).sum(axis=1).mean(axis=0)
            wide = self._matrices.shape[1] < self._matrices.shape[2]
            self._gram = None if wide else adjoint(self._matrices) @ self._matrices
        count = int(load.nonzero()[0][-1]) + 1
        matrices, scale = self._matrices[..., :count], np.sqrt(load[:count])
        if np.ptp(scale) == 0:
            if count not in self._equal_power_gains:
                self._equal_power_gains[count] = np.linalg.svdvals(matrices) ** 2
            nats = np.log1p(load[0] * self._equal_power_gains[count])
        elif load @ self._gains > _LARGEST_GAIN_FOR_GRAM:
            nats = np.log1p(np.linalg.svdvals(matrices * scale) ** 2)
        else:
            if self._gram is None:
                gram = (matrices * load[:count]) @ adjoint(matrices)
            else:
                gram = self._gram[:, :count, :count] * np.outer(scale, scale)
            np.einsum("sii->si", gram)[...] += 1
            nats = 2 * np.log(np.einsum("sii->si", np.linalg.cholesky(gram)).real)
        bits: Real = nats.sum(axis=-1) / np.log(2)
        return bits


def _rotated(columns: Complex, basis: Complex) -> Complex:
    """[stream, rx, sample]."""
    rotated: Complex = basis.T @ columns.reshape(len(columns), -1)
    return rotated.reshape(-1, *columns.shape[1:])


@cache
def _subsets(count: int) -> Flags:
    """[subset, stream]: subset i holds stream k if bit k of i is set."""
    return np.asarray((np.arange(1 << count)[:, None] >> np.arange(count)) & 1 == 1)


def _principal_minors(streams: Complex) -> Real:
    """All principal minors [subset, sample] of G = HᴴH, for columns [stream, rx, sample].

    The columns are overwritten, and subsets are numbered by their bits. Entry (i, j) is kept once
    for each subset of the streams before i, as it stands in the Schur complement of that subset.
    Eliminating a stream doubles those subsets, so each step fills the second half of an array.
    """
    count, n_rx, n_samples = streams.shape
    minors = np.empty((1 << count, n_samples))
    minors[0] = 1
    # The pivots of stream k become its minors in place.
    diagonal = [minors[1 << k : 2 << k] for k in range(count)]
    upper = [np.empty((count - 1 - k, 1 << k, n_samples), complex) for k in range(count)]
    parts = streams.view(np.float64)
    squares = np.einsum("krs,krs->ks", parts, parts)
    product = np.empty((n_rx, n_samples), complex)
    for k in range(count):
        np.add(squares[k, 0::2], squares[k, 1::2], out=diagonal[k][0])
        if k + 1 < count:
            np.conjugate(streams[k], out=streams[k])
            for row, stream in zip(upper[k], streams[k + 1 :], strict=True):
                np.add.reduce(np.multiply(streams[k], stream, out=product), out=row[0])

    for k, (pivots, rows) in enumerate(zip(diagonal[:-1], upper, strict=False)):
        half = len(pivots)
        # A pivot that cancels is all rounding: it must neither be negative nor magnify its row.
        np.maximum(pivots, 0, out=pivots)
        scaled = rows.conj()
        scaled *= 1 / (pivots + (pivots[0] * _ROUNDING + 1e-200))
        for offset, factor in enumerate(scaled):
            updates = factor * rows[offset:]
            later, beside = diagonal[k + 1 + offset], upper[k + 1 + offset]
            np.subtract(later[:half], updates[0].real, out=later[half : 2 * half])
            if len(beside):
                np.subtract(beside[:, :half], updates[1:], out=beside[:, half : 2 * half])
        pivots *= minors[:half]
    last = np.maximum(diagonal[-1], 0, out=diagonal[-1])
    last *= minors[: len(last)]
    if n_rx < count:
        minors[_subsets(count).sum(axis=1) > n_rx] = 0
    return minors
