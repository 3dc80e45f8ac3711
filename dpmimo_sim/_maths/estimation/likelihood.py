"""The maximum-likelihood decomposition: how many dominant parts there are, and what they are.

The model is the paper's (2) and (4): h = Σ_p v_p·exp(jφ_p) + h̃, with random phases φ_p and
Gaussian h̃ of any covariance R̃. The estimator is our own. `rice_fit` fits one part and gives its
gain g in log-likelihood per sample. The tests compare the likelihood-ratio statistic 2·g·N, for N
effective samples, with the thresholds below. `benchmarks.accuracy k` checks the K-factors that
result.

Each polarization block is searched for a part. A part gets more freedom only if the likelihood
rises enough: first it lies along the block's strongest eigenvector, then anywhere in the block,
then anywhere in the channel. Parts that keep one phase are merged. R̄ and R̃ come from a last step
of expectation-maximization (EM) with all parts together, which makes both positive semidefinite.
"""

import math
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from dpmimo_sim._maths.arrays import RANK_TOLERANCE, Complex, Integers, adjoint, eigenmodes
from dpmimo_sim._maths.estimation import moments
from dpmimo_sim._maths.estimation.rice_fit import Part, fading_of, fit_part
from dpmimo_sim._maths.propagation.model_draws import coherent_phases

# In Rayleigh fading, the statistic of a search exceeds this times the dimensions searched in 1 or 2
# of 100 cases. That holds for 1 to 32 dimensions.
_CHANCE_PER_DIMENSION = 6.6
# The 5% point of the sum of two one-sided tests: weak VV and HH parts are common, and hard to see.
_POOLED_CHANCE = 4.23
# Akaike's penalty for a complex dimension, and for a real one, of a part that is known to exist.
_PRICE_OF_DIMENSION = 4.0
_PRICE_OF_PARAMETER = 2.0
# With fewer samples per dimension, some direction has a steady amplitude whatever the channel.
_SAMPLES_PER_DIMENSION = 6
_SAME_PART = 0.5  # A widened part is still the same part if their signals correlate above this.
_LEAST_SHARED_COHERENCE = 0.6  # Parts whose phases are less coherent are never merged.


class _Space:
    """Some rows of the samples, whitened within the range of their correlation."""

    def __init__(self, vectors: Complex, correlation: Complex | None = None) -> None:
        self._vectors = vectors
        self._correlation = moments.second_moment(vectors) if correlation is None else correlation
        strengths, axes = eigenmodes(self._correlation)
        self._whitening = adjoint(axes[:, strengths > 0] / np.sqrt(strengths[strengths > 0]))
        self.white = self._whitening @ vectors
        self.dimensions = len(self.white)
        self.searchable = 1 < self.dimensions <= vectors.shape[1] / _SAMPLES_PER_DIMENSION

    def by_moments(self, count: int) -> Complex:
        """Unit directions [count, dimension] of the strongest parts that the moments show."""
        square = moments.dominant_square(self._correlation, moments.fourth_moment(self._vectors))
        directions = (self._whitening @ np.linalg.eigh(square)[1][:, ::-1][:, :count]).T
        unit: Complex = directions / (np.linalg.norm(directions, axis=1, keepdims=True) + 1e-300)
        return unit

    def steadiest(self, starts: Complex) -> Complex:
        """The unit direction of `starts` [start, dimension] in which the amplitude fades least."""
        start: Complex = starts[fading_of(starts.conj() @ self.white).argmin()]
        return start

    def towards(self, part: Part) -> Complex:
        """The direction that is nearest to a part."""
        direction: Complex = self.white @ part.signal.conj()
        return direction


def decompose(
    vectors: Complex,
    correlation: Complex,
    blocks: Sequence[Integers],
    copolar: Sequence[bool],
    effective_samples: float,
) -> tuple[Complex, Complex, Complex]:
    """R̄, R̃ and the states [state, sub-link] of vec(H̄), from vectors [sub-link, sample].

    `blocks` are the sub-links of each polarization pair. With `copolar` marking the VV and HH
    blocks, a DP channel that has none of those is slanted. The tests count `effective_samples`.
    """
    unit = 1 / (2 * effective_samples)
    parts = _merged(_parts_in_blocks(vectors, correlation, blocks, copolar, unit))
    # Without a part to widen, only slanted ports have anything to find in the whole channel.
    if len(blocks) > 1 and (parts or not any(copolar)):
        whole = _Space(vectors, correlation)
        added = max(whole.dimensions - min(map(len, blocks)), 1)
        options = [parts] if any(copolar) else [parts, _parts_across_blocks(whole, vectors, unit)]
        widened = (_merged([_widened(p, whole, added, unit) for p in option]) for option in options)
        price = _PRICE_OF_PARAMETER * unit
        parts = max(widened, key=lambda option: sum(part.gain - price for part in option))
    if not parts:
        return np.zeros_like(correlation), correlation, np.zeros((1, len(correlation)), complex)
    responses, coherence = _responses(vectors, parts)
    dominant = responses @ coherence @ adjoint(responses)
    return dominant, correlation - dominant, coherent_phases(coherence) @ responses.T


def _responses(vectors: Complex, parts: Sequence[Part]) -> tuple[Complex, Complex]:
    """EM's update of the responses [sub-link, part], and the correlation of the phasors."""
    phasors = np.array([part.phasors for part in parts])
    coherence = moments.second_moment(phasors)
    # The true phasors have unit modulus; their posterior means fall short by what is unknown.
    np.fill_diagonal(coherence, 1)
    strengths, axes = eigenmodes(coherence)
    inverse = (axes / np.where(strengths > 0, strengths, np.inf)) @ adjoint(axes)
    return np.vecdot(phasors, vectors[:, None]) / vectors.shape[1] @ inverse, coherence


def _parts_in_blocks(
    vectors: Complex,
    correlation: Complex,
    blocks: Sequence[Integers],
    copolar: Sequence[bool],
    unit: float,
) -> list[Part]:
    """The parts that pass the likelihood-ratio test; `unit` is the gain whose statistic is 1."""
    powers = correlation.diagonal().real
    found = [
        (part, is_copolar)
        for block, is_copolar in zip(blocks, copolar, strict=True)
        if powers[block].max() > RANK_TOLERANCE * powers.max()
        and (part := _search(_Space(vectors[block], correlation[block][:, block]), unit))
    ]
    # What gives VV a dominant part mostly gives HH one too, so their evidence is pooled.
    pooled = sum(part.gain for part, is_copolar in found if is_copolar)
    pooled_passes = pooled > (_POOLED_CHANCE if sum(copolar) > 1 else _CHANCE_PER_DIMENSION) * unit
    passed = (
        part
        for part, is_copolar in found
        if (pooled_passes if is_copolar else part.gain > _CHANCE_PER_DIMENSION * unit)
    )
    return sorted(passed, key=lambda part: -part.gain)


def _search(space: _Space, unit: float) -> Part | None:
    """The best-founded candidate in one block: along its strongest eigenvector, or anywhere."""
    given = None
    if fading_of(space.white[0]) < 1:
        given = fit_part(space.white[:1], np.ones(1))
        given = given if given.gain > _PRICE_OF_PARAMETER * unit else None
    if not space.searchable:
        return given
    needed = _needed_gain(given, space.dimensions, space.dimensions - 1, unit)
    start = space.steadiest(np.vstack([np.eye(2, space.dimensions), space.by_moments(1)]))
    searched = fit_part(space.white, start, needed)
    return searched if searched.gain > needed else given


def _needed_gain(simpler: Part | None, dimensions: int, added: int, unit: float) -> float:
    """A search must beat both chance and the simpler fit."""
    over_simpler = (simpler.gain if simpler else 0) + _PRICE_OF_DIMENSION * added * unit
    return max(_CHANCE_PER_DIMENSION * dimensions * unit, over_simpler)


def _widened(part: Part, whole: _Space, added: int, unit: float) -> Part:
    if not whole.searchable:
        return part
    needed = _needed_gain(part, whole.dimensions, added, unit)
    wider = fit_part(whole.white, whole.towards(part), needed)
    same = abs(np.vdot(part.signal, wider.signal)) > _SAME_PART * len(part.signal)
    return wider if same and wider.gain > needed else part


def _parts_across_blocks(whole: _Space, vectors: Complex, unit: float) -> list[Part]:
    """Slanted ports each see a mixture of the V and H parts: look for those two at a time."""
    parts = _pair(whole, unit)
    if len(parts) == 2:
        phasors = np.array([part.phasors for part in parts])
        rest = vectors - _responses(vectors, parts)[0] @ phasors
        if np.vdot(rest, rest).real > RANK_TOLERANCE * np.vdot(vectors, vectors).real:
            parts += _pair(_Space(rest), unit)
    return parts


def _pair(space: _Space, unit: float) -> list[Part]:
    """Up to two parts in the strongest plane of the correlation, or of the moment estimate."""
    if not space.searchable:
        return []
    angles, turns = (grid.ravel() for grid in np.meshgrid(np.linspace(0, np.pi / 2, 5), range(8)))
    starts = np.column_stack([np.cos(angles), np.sin(angles) * np.exp(2j * np.pi * turns / 8)])
    pairs = []
    # The moments chose their plane for its steadiness, so that one is held to a whole search.
    for rows, chance in ((np.eye(2, space.dimensions), 2), (space.by_moments(2), space.dimensions)):
        plane = _Space(rows.conj() @ space.white)
        if plane.dimensions == 2:
            first = fit_part(plane.white, plane.steadiest(starts))
            a, b = plane.towards(first).conj()
            pair = [first, fit_part(plane.white, np.array([b, -a]))]
            if sum(part.gain for part in pair) > _CHANCE_PER_DIMENSION * chance * unit:
                pairs.append(_merged([p for p in pair if p.gain > _PRICE_OF_PARAMETER * unit]))
    return max(pairs, key=lambda pair: sum(part.gain for part in pair), default=[])


def _merged(parts: list[Part]) -> list[Part]:
    """Join parts that keep one phase, as VV and HH do under line of sight."""
    for i, j in combinations(range(len(parts)), 2):
        if _share_a_phase(parts[i], parts[j]):
            stronger = max(parts[i], parts[j], key=lambda part: part.gain)
            span = _Space(np.array([parts[i].signal, parts[j].signal]))
            joined = fit_part(span.white, span.towards(stronger))
            return _merged([joined if k == i else part for k, part in enumerate(parts) if k != j])
    return parts


def _share_a_phase(first: Part, second: Part) -> bool:
    """Whether the phases differ by less than is unknown about them."""
    count = len(first.phasors)
    # Under one phase, the phasors' correlation would be the product of their mean squares.
    certainty = math.prod(np.vdot(p.phasors, p.phasors).real / count for p in (first, second))
    coherence = abs(np.vdot(first.phasors, second.phasors)) / count / certainty
    return bool(coherence > max(1 - (1 - certainty) / certainty - 1e-9, _LEAST_SHARED_COHERENCE))
