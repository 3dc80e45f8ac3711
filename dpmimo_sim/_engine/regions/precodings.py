"""The precodings of many links, each at SNRs of its own, and their rates.

Built-ins that can take all rows in one call. Any other component is called link by link.
"""

from abc import ABC, abstractmethod
from functools import cached_property

import attrs
import numpy as np

from dpmimo_sim._components.evaluators.exact import Exact
from dpmimo_sim._domain.channel.link import Link, Precoding
from dpmimo_sim._domain.channel.link_batch import Links, StackEvaluator
from dpmimo_sim._domain.plugins import calls
from dpmimo_sim._domain.plugins.batch_interfaces import StackPrecoder
from dpmimo_sim._domain.plugins.interfaces import Evaluator, Precoder, SampleEvaluator
from dpmimo_sim._maths.arrays import Integers, Real
from dpmimo_sim._maths.batching import runs
from dpmimo_sim._maths.precoding.allocation import Allocation
from dpmimo_sim._maths.uncertainty import within_region

_MOST_VALUES_AT_ONCE = 1 << 22


@attrs.frozen(eq=False, slots=False)
class Precodings(ABC):
    """`rows` ascends, and says whose each linear `snr` [row] and `powers` [row, stream] is."""

    links: Links
    rows: Integers
    snr: Real
    powers: Real

    @cached_property
    def loads(self) -> Real:
        """[row, stream]."""
        loads: Real = self.snr[:, None] * self.powers
        return loads

    @abstractmethod
    def each(self) -> list[tuple[Link, Precoding]]:
        """Link by link, in the order of the rows."""

    @abstractmethod
    def varied(self, some: Integers, snr: Real, powers: Real) -> "Precodings":
        """Some of the rows, ascending and perhaps repeated, in their bases but at other loads."""

    @abstractmethod
    def load_slopes(self, most_streams: int) -> Real | None:
        """The precoder's, [row, stream, gain], for links of at most so many streams."""

    def evaluate(self, evaluator: Evaluator) -> Real:
        """Bits [row]."""
        return np.concatenate([calls.evaluate(evaluator, *pair) for pair in self.each()])

    def project(self, evaluator: SampleEvaluator, grid: tuple[int, int]) -> tuple[Real, Real]:
        """The bits of each sample, projected [row, cosine]; ∂mean/∂load [row, stream], or NaN."""
        step = max(1, _MOST_VALUES_AT_ONCE // (grid[0] * grid[1]))
        bits = (
            calls.per_sample(evaluator, link, _part_of(precoding, start, start + step))
            for link, precoding in self.each()
            for start in range(0, len(precoding.snr), step)
        )
        projections = np.concatenate([within_region.project(part, grid) for part in bits])
        return projections, np.full(self.powers.shape, np.nan)


def precode(precoder: Precoder, links: Links, rows: Integers, snr: Real) -> Precodings:
    """For the link and the linear SNR of each row."""
    if isinstance(precoder, StackPrecoder):
        allocation = _allocation(precoder, links)
        return _OnEigenmodes(links, rows, snr, allocation.powers(rows, snr), allocation)
    given = [calls.precode(precoder, link, snr[span]) for link, span in _spans(links, rows)]
    powers = np.zeros((len(rows), max(precoding.powers.shape[1] for precoding in given)))
    for (_, span), precoding in zip(_spans(links, rows), given, strict=True):
        powers[span, : precoding.powers.shape[1]] = precoding.powers
    return _LinkByLink(links, rows, snr, powers, precoder, given)


def thresholds(precoder: Precoder, links: Links) -> Real:
    """[link, any]: the linear SNRs at which the streams change, filled up with NaN."""
    if isinstance(precoder, StackPrecoder):
        return _allocation(precoder, links).thresholds
    each = [calls.thresholds(precoder, link) for link in links.each]
    padded = np.full((len(each), max(map(len, each))), np.nan)
    for row, values in zip(padded, each, strict=True):
        row[: len(values)] = values
    return padded


def _allocation(precoder: StackPrecoder, links: Links) -> Allocation:
    return links.cached(
        precoder,
        lambda: precoder.allocation(links.stack.gains, [link.setup for link in links.each]),
    )


@attrs.frozen(eq=False, slots=False)
class _OnEigenmodes(Precodings):
    allocation: Allocation

    def each(self) -> list[tuple[Link, Precoding]]:
        powers = np.ascontiguousarray(self.powers)
        return [
            (link, Precoding(self.snr[span], link.eigenmodes, powers[span]))
            for link, span in _spans(self.links, self.rows)
        ]

    def varied(self, some: Integers, snr: Real, powers: Real) -> Precodings:
        return attrs.evolve(self, rows=self.rows[some], snr=snr, powers=powers)

    def load_slopes(self, most_streams: int) -> Real | None:
        followed = self.powers.shape[1] <= most_streams
        return self.allocation.load_slopes(self.rows, self.loads) if followed else None

    def evaluate(self, evaluator: Evaluator) -> Real:
        if isinstance(evaluator, StackEvaluator):
            return evaluator.evaluate_rows(self.links, self.rows, self.loads)
        return super().evaluate(evaluator)

    def project(self, evaluator: SampleEvaluator, grid: tuple[int, int]) -> tuple[Real, Real]:
        if not isinstance(evaluator, Exact):
            return super().project(evaluator, grid)
        return self.links.stack.log_det.summarized(
            self.rows,
            self.loads,
            lambda bits: within_region.project(bits, grid),
            within_region.count_cosines(grid),
        )


@attrs.frozen(eq=False, slots=False)
class _LinkByLink(Precodings):
    precoder: Precoder
    given: list[Precoding]

    def each(self) -> list[tuple[Link, Precoding]]:
        links = (link for link, _ in _spans(self.links, self.rows))
        return list(zip(links, self.given, strict=True))

    def varied(self, some: Integers, snr: Real, powers: Real) -> Precodings:
        given = []
        for (_, span), old in zip(_spans(self.links, self.rows), self.given, strict=True):
            own = slice(*some.searchsorted([span.start, span.stop]))
            if own.stop > own.start:
                basis = old.basis if old.basis.ndim == 2 else old.basis[some[own] - span.start]
                given.append(Precoding(snr[own], basis, powers[own, : old.powers.shape[1]]))
        return attrs.evolve(self, rows=self.rows[some], snr=snr, powers=powers, given=given)

    def load_slopes(self, most_streams: int) -> Real | None:
        slopes = None
        for (link, span), precoding in zip(_spans(self.links, self.rows), self.given, strict=True):
            streams = precoding.powers.shape[1]
            if streams > most_streams:
                continue
            if (own := calls.load_slopes(self.precoder, link, precoding)) is not None:
                if slopes is None:
                    slopes = np.zeros((*self.powers.shape, len(link.gains)))
                slopes[span, :streams] = own
        return slopes


def _spans(links: Links, rows: Integers) -> list[tuple[Link, slice]]:
    starts, counts = runs(rows)
    each = zip(rows[starts].tolist(), starts.tolist(), counts.tolist(), strict=True)
    return [(links.each[link], slice(start, start + count)) for link, start, count in each]


def _part_of(precoding: Precoding, start: int, stop: int) -> Precoding:
    if start == 0 and stop >= len(precoding.snr):
        return precoding
    basis = precoding.basis if precoding.basis.ndim == 2 else precoding.basis[start:stop]
    return Precoding(precoding.snr[start:stop], basis, precoding.powers[start:stop])
