"""log₂ det(I + ρ·HQHᴴ) of every sample at many SNRs: the kernel of the exact MI.

With Q = U·diag(p)·Uᴴ and G = UᴴHᴴHU, the determinant is Σ_S det(G_S)·Π_{k∈S} ρp_k over the subsets
S of streams. U does not depend on the SNR, so the minors are formed once, and each SNR costs one
row of a matrix product and a logarithm. There are 2ᵐ minors, so many streams take other routes.
"""

from functools import cache, cached_property

import numpy as np

from dpmimo_sim._maths.arrays import Complex, Flags, Real, adjoint, power

_MOST_STREAMS_FOR_MINORS = 8
# Forming HᴴH leaves an error of about 1e-16·ρ‖H‖² in the result. Past this ρ‖H‖², it is not formed.
_LARGEST_GAIN_FOR_GRAM = 1e9
_CACHE_SIZED = 1 << 16
_TO_BITS = 1 / np.log(2)


class LogDet:
    """The kernel for one set of samples [tx, rx, sample] and one precoding basis [tx, stream].

    `loads` [snr, stream] is the SNR times each stream's share of the power.
    """

    def __init__(self, columns: Complex, basis: Complex) -> None:
        n_tx, n_rx, self._n_samples = columns.shape
        rotated = basis.T @ columns.reshape(n_tx, -1)
        self._streams = rotated.reshape(-1, n_rx, self._n_samples)
        parts = rotated.view(np.float64)
        self._mean_gains = np.vecdot(parts, parts) / self._n_samples
        self._equal_power_gains: dict[int, Real] = {}

    def per_sample(self, loads: Real) -> Real:
        """[snr, sample] in bits."""
        if not self._minors_serve(loads):
            return np.asarray(np.array([self._without_minors(load) for load in loads]) * _TO_BITS)
        weights, minors = self._expansion(loads)
        determinants: Real = weights @ minors
        return np.log2(determinants, out=determinants)

    def mean(self, loads: Real) -> Real:
        """[snr] in bits, averaged over the samples."""
        if not self._minors_serve(loads):
            return np.asarray(
                np.array([self._without_minors(load).mean() for load in loads]) * _TO_BITS
            )
        weights, minors = self._expansion(loads)
        totals = np.empty(len(loads))
        step = max(1, _CACHE_SIZED // self._n_samples)
        for start in range(0, len(loads), step):
            determinants = weights[start : start + step] @ minors
            totals[start : start + step] = np.log2(determinants, out=determinants).sum(axis=1)
        return np.asarray(totals / self._n_samples)

    def _minors_serve(self, loads: Real) -> bool:
        return (
            len(self._streams) <= _MOST_STREAMS_FOR_MINORS
            and (loads @ self._mean_gains).max() <= _LARGEST_GAIN_FOR_GRAM
        )

    def _expansion(self, loads: Real) -> tuple[Real, Real]:
        # Streams past the last one with power add nothing, and their subsets come last.
        count = int(loads.sum(axis=0).nonzero()[0][-1]) + 1
        weights = np.where(_subsets(count), loads[:, None, :count], 1.0).prod(axis=2)
        return weights, self._minors[: 1 << count]

    @cached_property
    def _minors(self) -> Real:
        return principal_minors(self._streams)

    def _without_minors(self, load: Real) -> Real:
        active = np.flatnonzero(load)
        count = len(active)
        if active[-1] == count - 1 and np.ptp(load[:count]) == 0:
            if count not in self._equal_power_gains:
                self._equal_power_gains[count] = _squared_singular_values(
                    self._matrices[..., :count]
                )
            return np.asarray(np.log1p(load[0] * self._equal_power_gains[count]).sum(axis=-1))
        scale = np.sqrt(load[active])
        if load @ self._mean_gains > _LARGEST_GAIN_FOR_GRAM:
            gains = _squared_singular_values(self._matrices[..., active] * scale)
            return np.asarray(np.log1p(gains).sum(axis=-1))
        if count <= self._matrices.shape[1]:
            gram = self._gram[:, active[:, None], active] * np.outer(scale, scale)
        else:
            loaded = self._matrices[..., active] * scale
            gram = loaded @ adjoint(loaded)
        gram += np.eye(gram.shape[-1])
        pivots = np.diagonal(np.linalg.cholesky(gram), axis1=-2, axis2=-1).real
        return np.asarray(2 * np.log(pivots).sum(axis=-1))

    @cached_property
    def _matrices(self) -> Complex:
        return np.ascontiguousarray(self._streams.T)

    @cached_property
    def _gram(self) -> Complex:
        gram: Complex = adjoint(self._matrices) @ self._matrices
        return gram


def _squared_singular_values(matrices: Complex) -> Real:
    return np.linalg.svd(matrices, compute_uv=False) ** 2


@cache
def _subsets(count: int) -> Flags:
    """[subset, stream]: subset i holds stream k if bit k of i is set."""
    return np.asarray((np.arange(1 << count)[:, None] >> np.arange(count)) & 1 == 1)


def principal_minors(streams: Complex) -> Real:
    """All principal minors [subset, sample] of HᴴH, for columns [stream, rx, sample].

    Subsets are numbered by their bits. Each is reached from a smaller one by a Schur complement.
    """
    count, n_rx, n_samples = streams.shape
    conjugates = streams.conj()
    diagonal = []
    upper = []
    for k in range(count):
        row = (conjugates[k] * streams[k:]).sum(axis=1)
        diagonal.append(row[0].real.copy())
        upper.append(row[1:])
    # A pivot that cancels is all rounding, and may be zero or negative: keep it at that level.
    floors = [entry * np.finfo(float).eps + 1e-200 for entry in diagonal]
    minors = np.zeros((1 << count, n_samples))
    minors[0] = 1

    def extend(subset: int, first: int, diagonal: list[Real], upper: list[Complex]) -> None:
        for offset, entry in enumerate(diagonal):
            k = first + offset
            pivot = np.maximum(entry, floors[k])
            larger = subset | 1 << k
            np.multiply(minors[subset], pivot, out=minors[larger])
            if k + 1 == count or larger.bit_count() == n_rx:
                continue
            row = upper[offset]
            scaled = row * (1 / pivot)
            drops = power(row) / pivot
            extend(
                larger,
                k + 1,
                [value - drop for value, drop in zip(diagonal[offset + 1 :], drops, strict=True)],
                [
                    upper[offset + 1 + i] - row[i].conj() * scaled[i + 1 :]
                    for i in range(len(row) - 1)
                ],
            )

    extend(0, 0, diagonal, upper)
    return minors
