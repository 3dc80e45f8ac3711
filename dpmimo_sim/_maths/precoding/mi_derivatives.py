"""The mean of ln det(I + ρGQ) over samples of G = HᴴH, and its derivatives in Q.

A sample's gradient is M = ρ(I + ρGQ)⁻¹G, and its Hessian takes a change Δ to -MΔM. Hermitian
matrices are packed and flattened to n² real numbers.
"""

from functools import cache
from itertools import combinations, product
from math import comb
from typing import NamedTuple

import numpy as np

from dpmimo_sim._maths.arrays import Complex, Flags, Integers, Real, adjoint
from dpmimo_sim._maths.precoding.hermitian_packing import mean_sandwich, pack, sandwich

# A matrix of this size has 70 minors, and the next has 252.
_MOST_PORTS_FOR_MINORS = 4
# Minors that are this much smaller than their terms still leave ten digits.
_MOST_CANCELLATION = 1e5
_SAMPLES_AT_ONCE = 512
_SAMPLES_FOR_HESSIAN = 256


class Inputs(NamedTuple):
    """At each linear `snr` [snr], Q = basis·diag(powers)·basisᴴ: [snr, n, n] and [snr, n]."""

    snr: Real
    basis: Complex
    powers: Real


class Slopes(NamedTuple):
    """The MI [snr], its gradient [snr, n²], and minus its Hessian [wanted snr, n², n²]."""

    nats: Real
    gradient: Real
    curvature: Real


class ByElimination:
    """Derivatives for any size and rank, one SNR at a time. `grams` is packed, [n², sample]."""

    def __init__(self, grams: Real) -> None:
        self.grams = grams

    def slopes(self, inputs: Inputs, wants_curvature: Flags) -> Slopes:
        """The derivatives in the basis of the grams."""
        size, count = self.grams.shape
        nats, gradients, moments = [], [], []
        for snr, basis, powers, wanted in zip(*inputs, wants_curvature, strict=True):
            turn = sandwich(basis, basis)
            value, each = sample_slopes(snr * turn.T @ self.grams, powers)
            nats.append(value)
            gradients.append(turn @ each.mean(axis=1))
            if wanted:
                moments.append(turn @ (each @ each.T / count) @ turn.T)
        curvature = mean_sandwich(np.reshape(moments, (-1, size, size)))
        return Slopes(np.array(nats), np.array(gradients), curvature)


def sample_slopes(grams: Real, powers: Real) -> tuple[float, Real]:
    """The MI in nats and M [n², sample], from ρG in the basis of Q, which is overwritten.

    Each stream enters by a rank-one update.
    """
    slopes = grams.reshape(len(powers), len(powers), -1)
    nats = 0.0
    for k in powers.nonzero()[0]:
        growth = powers[k] * np.maximum(slopes[k, k], 0)
        nats += np.log1p(growth).mean()
        column, row = shrunk = np.array([slopes[:, k], slopes[k]]) / (1 + growth)
        parts = np.array([slopes[k] + slopes[:, k], slopes[k] - slopes[:, k]]) * (powers[k] / 2)
        slopes -= np.einsum("pis,pjs->ijs", shrunk, parts)
        # The update gives the same, but as a difference that loses its digits at a high SNR.
        slopes[:, k], slopes[k] = column, row
    return nats, slopes.reshape(grams.shape)


class ByMinors(ByElimination):
    """Derivatives for a few ports at all SNRs at once, from G's packed minors [minor, sample].

    By Cauchy-Binet, det(I + ρGQ) is the inner product of all minors of G with those of ρQ. So the
    samples enter only through matrix products.
    """

    def __init__(self, grams: Real, minors: Real) -> None:
        super().__init__(grams)
        self._minors = minors
        # An odd stride does not fall in step with the usual numbers of subcarriers.
        self._some = slice(None, None, minors.shape[1] // _SAMPLES_FOR_HESSIAN | 1)
        self._some_minors = minors[:, self._some].copy()

    def slopes(self, inputs: Inputs, wants_curvature: Flags) -> Slopes:
        snr, basis, powers = inputs
        loaded = (basis * (snr[:, None] * powers)[:, None]) @ adjoint(basis)
        (used, count), size = self._minors.shape, powers.shape[1]
        weights = _all_minors(loaded.transpose(1, 2, 0))[:used].T
        # Takes a sample's minors to the gradient of its determinant.
        jacobian = (snr[:, None] * weights) @ _cofactor_table(size, used)
        jacobian = jacobian.reshape(len(snr), size * size, used)
        inverses = 1 / (weights @ self._minors)
        gradient = (jacobian @ (inverses @ self._minors.T / count)[:, :, None])[..., 0]
        moments = self._moments(*(part[wants_curvature] for part in (jacobian, inverses, gradient)))
        return Slopes(-np.log(inverses).mean(axis=1), gradient, mean_sandwich(moments))

    def _moments(self, jacobian: Real, inverses: Real, gradient: Real) -> Real:
        """E[mmᵀ] [snr, n², n²], with the true mean and the scatter of some of the samples.

        That costs a step or two, each far cheaper than the exact Hessian, and moves no optimum.
        """
        (snrs, size, used), count = jacobian.shape, self._some_minors.shape[1]
        each = (jacobian.reshape(-1, used) @ self._some_minors).reshape(snrs, size, count)
        each *= inverses[:, None, self._some].copy()
        each -= gradient[:, :, None]
        moments: Real = each @ each.mT / count + gradient[:, :, None] * gradient[:, None]
        return moments


def slopes_of(columns: Complex) -> ByElimination:
    """The quickest accurate route for channels [n, rx, sample], best given in their eigenmodes."""
    size, n_rx, count = columns.shape
    rank = min(size, n_rx) if size <= _MOST_PORTS_FOR_MINORS else 0
    grams = np.empty((size, size, count))
    # Minors of a higher order than the rank are zero, and would come out as rounding errors.
    minors = np.empty((sum(comb(size, order) ** 2 for order in range(rank + 1)), count))
    for start in range(0, count, _SAMPLES_AT_ONCE):
        some = np.s_[..., start : start + _SAMPLES_AT_ONCE]
        gram = np.einsum("irs,jrs->ijs", columns[some].conj(), columns[some])
        grams[some] = pack(gram)
        if rank:
            minors[some] = _all_minors(gram)[: len(minors)]
    flat = grams.reshape(-1, count)
    if rank and _accurate(grams, minors, rank):
        return ByMinors(flat, minors)
    return ByElimination(flat)


def _accurate(grams: Real, minors: Real, rank: int) -> bool:
    """Whether the largest principal minors stand clear of the rounding of their terms."""
    subsets = np.array(list(combinations(range(len(grams)), rank)))
    terms = grams[subsets, subsets].prod(axis=1).sum(axis=0)
    principal = minors[-(len(subsets) ** 2) :: len(subsets) + 1].sum(axis=0)
    cancellation = terms / (np.maximum(principal, 1e-16 * terms) + 1e-300)
    return bool(cancellation.mean() < _MOST_CANCELLATION)


@cache
def _places(size: int) -> dict[tuple[tuple[int, ...], ...], int]:
    """The number of the minor with these rows and columns; the smaller minors come first."""
    pairs = (product(combinations(range(size), order), repeat=2) for order in range(size + 1))
    return {pair: place for place, pair in enumerate(p for of_order in pairs for p in of_order)}


def _without(indices: tuple[int, ...], place: int) -> tuple[int, ...]:
    return indices[:place] + indices[place + 1 :]


@cache
def _expansion(size: int, order: int) -> Integers:
    """[2, term, minor]: the entry and the smaller minor in each term of Laplace's expansion."""
    places = _places(size)
    terms = [
        [
            (places[rows[:1], (column,)], places[rows[1:], _without(columns, term)])
            for term, column in enumerate(columns)
        ]
        for rows, columns in places
        if len(rows) == order
    ]
    return np.array(terms).T


def _all_minors(matrices: Complex) -> Real:
    """The packed minors [minor, batch] of Hermitian matrices [n, n, batch]."""
    size = len(matrices)
    minors = np.empty((len(_places(size)), matrices.shape[-1]), complex)
    filled = 1 + size * size
    minors[0], minors[1:filled] = 1, matrices.reshape(size * size, -1)
    for order in range(2, size + 1):
        entries, smaller = _expansion(size, order)
        terms = minors[entries] * minors[smaller]
        minors[filled : filled + terms.shape[1]] = terms[::2].sum(axis=0) - terms[1::2].sum(axis=0)
        filled += terms.shape[1]
    return pack(minors)


@cache
def _cofactor_table(size: int, used: int) -> Real:
    """[minor of Q, entry of the gradient × minor of G], for the first `used` minors.

    The derivative of a minor in one of its entries is a smaller minor, with a sign. A product of
    two packed numbers has four terms, since each has a part in the transposed place.
    """
    places = _places(size)
    table = np.zeros((used, size, size, used))
    for rows, columns in list(places)[:used]:
        for (a, i), (b, j) in product(enumerate(rows), enumerate(columns)):
            rest = _without(rows, a), _without(columns, b)
            half = (-1) ** (a + b) / 2
            for of_q, sign in ((places[rest], -1), (places[rest[1], rest[0]], 1)):
                table[of_q, i, j, places[rows, columns]] += half
                table[of_q, i, j, places[columns, rows]] += half * sign
    return table.reshape(used, -1)
