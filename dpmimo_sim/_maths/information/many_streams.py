"""log₂ det(I + H·diag(loads)·Hᴴ) of one link's samples, where there are too many minors to form."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from dpmimo_sim._maths.arrays import Complex, Integers, Real, adjoint, power
from dpmimo_sim._maths.batching import chunks

LARGEST_GAIN_FOR_GRAM = 1e9
"""Forming HᴴH leaves an error of about 1e-16·ρ‖H‖², so above this ρ‖H‖² an SVD of H is used."""

# Up to this size, elimination with the samples innermost is faster than a LAPACK call for each.
_LARGEST_ELIMINATED = 24
_MOST_RX_FOR_OUTER_PRODUCTS = 8
_MOST_VALUES_STORED = 1 << 23
_MOST_VALUES_AT_ONCE = 1 << 18
_SAMPLES_IN_A_BLOCK = 256
_ROWS_AT_ONCE = 32


class ManyStreams:
    """The kernel for columns [stream, rx, sample]. Each row takes the cheapest exact route."""

    def __init__(self, columns: Complex) -> None:
        self._columns = columns
        self._streams, self._n_rx, self._samples = columns.shape
        self._gains = power(columns).sum(axis=1).mean(axis=-1)
        self._equal_power_gains: dict[int, Real] = {}

    def bits(self, loads: Real) -> Iterator[tuple[Integers, Real]]:
        """Yield the numbers of some rows of loads [row, stream], with their bits [row, sample]."""
        moderate = np.vecdot(loads, self._gains) <= LARGEST_GAIN_FOR_GRAM
        stored = self._streams * self._n_rx**2 * self._samples // 2
        wide = self._n_rx < self._streams and self._n_rx <= _MOST_RX_FOR_OUTER_PRODUCTS
        together = moderate & (wide and stored <= _MOST_VALUES_STORED)
        rows = np.flatnonzero(together)
        for start in range(0, len(rows), _ROWS_AT_ONCE):
            some = rows[start : start + _ROWS_AT_ONCE]
            yield some, self._by_outer_products(loads[some])
        for row in np.flatnonzero(~together):
            load = loads[row, : loads[row].nonzero()[0][-1] + 1]
            yield np.array([row]), self._alone(load, moderate[row])[None]

    def _alone(self, load: Real, moderate: bool) -> Real:
        count = len(load)
        if np.ptp(load) == 0:
            if count not in self._equal_power_gains:
                self._equal_power_gains[count] = np.linalg.svdvals(self._columns[:count].T) ** 2
            gains = load[0] * self._equal_power_gains[count]
        elif not moderate:
            gains = np.linalg.svdvals(self._columns[:count].T * np.sqrt(load)) ** 2
        elif self._streams > 2 * self._n_rx:
            return np.concatenate([self._at_rx(load, part) for part in self._blocks(self._n_rx)])
        else:
            return self._at_tx(load)
        bits: Real = np.log1p(gains).sum(axis=-1) / np.log(2)
        return bits

    def _blocks(self, size: int) -> list[slice]:
        step = max(1, _MOST_VALUES_AT_ONCE // size**2)
        return [slice(start, start + step) for start in range(0, self._samples, step)]

    @cached_property
    def _gram(self) -> Complex:
        """HᴴH [sample, stream, stream], with the samples innermost in memory where that is used."""
        matrices = np.ascontiguousarray(self._columns.T)
        gram: Complex = adjoint(matrices) @ matrices
        return np.asfortranarray(gram) if self._streams <= _LARGEST_ELIMINATED else gram

    def _at_tx(self, load: Real) -> Real:
        """det(I + GL) = det(L)·det(L⁻¹ + G), which spares scaling G for each L."""
        used = np.flatnonzero(load)
        gram = self._gram[:, : len(load), : len(load)]
        if len(used) < len(load):
            gram = gram[:, used[:, None], used]
        bits = [_log_det(gram[part], 1 / load[used]) for part in self._blocks(len(used))]
        return np.asarray(np.concatenate(bits) + np.log2(load[used]).sum())

    def _at_rx(self, load: Real, part: slice) -> Real:
        matrices = np.ascontiguousarray(self._columns[: len(load), :, part].T)
        return _log_det((matrices * load) @ adjoint(matrices), np.ones(self._n_rx))

    @cached_property
    def _outer_products(self) -> list[Real]:
        """For blocks of samples, the upper triangle of each stream's g·gᴴ, [stream, value]."""
        above, beside = np.triu_indices(self._n_rx)
        blocks = np.split(
            self._columns, range(_SAMPLES_IN_A_BLOCK, self._samples, _SAMPLES_IN_A_BLOCK), axis=-1
        )
        products = (np.multiply(g[:, above], g.conj()[:, beside], order="C") for g in blocks)
        return [block.view(np.float64).reshape(self._streams, -1) for block in products]

    def _by_outer_products(self, loads: Real) -> Real:
        """With few RX ports, H·diag(loads)·Hᴴ at many SNRs is one real matrix product."""
        count = np.flatnonzero(loads.any(axis=0))[-1] + 1
        weights = np.ascontiguousarray(loads[:, :count])
        ends = np.cumsum(np.arange(self._n_rx, 0, -1))
        bits = []
        for block in self._outer_products:
            packed = (weights @ block[:count]).view(complex).reshape(len(loads), ends[-1], -1)
            rows = np.split(packed.swapaxes(0, 1), ends[:-1])
            bits.append(_eliminate(rows, np.ones(self._n_rx)))
        return np.concatenate(bits, axis=-1)


def _log_det(matrices: Complex, diagonal: Real) -> Real:
    """log₂ det [sample] of Hermitian matrices [sample, n, n] with a diagonal [n] added."""
    if len(diagonal) <= _LARGEST_ELIMINATED:
        return _eliminate([row[k:].copy() for k, row in enumerate(matrices.T)], diagonal)
    bits = np.empty(len(matrices))
    for part in chunks(len(matrices), len(diagonal) ** 2):
        factors = np.linalg.cholesky(matrices[part] + np.diag(diagonal))
        bits[part] = 2 * np.log2(np.einsum("sii->si", factors).real).sum(axis=-1)
    return bits


def _eliminate(rows: list[Complex], diagonal: Real) -> Real:
    """`_log_det` from the rows [n - k, ...] of the upper triangle, which are overwritten."""
    bits = np.zeros(rows[0].shape[1:])
    scratch = np.empty_like(rows[0], order="C")
    for k, row in enumerate(rows):
        pivot = row[0].real + diagonal[k]
        bits += np.log2(pivot)
        factors = row[1:].conj()
        factors *= 1 / pivot
        for offset, (factor, later) in enumerate(zip(factors, rows[k + 1 :], strict=True), 1):
            later -= np.multiply(row[offset:], factor, out=scratch[offset : len(row)])
    return bits
