"""A precoder that is fitted on one link and used on another."""

from collections.abc import Mapping
from typing import ClassVar

import attrs
import numpy as np

from dpmimo_sim._components.evaluators.exact import Exact
from dpmimo_sim._domain.channel.link import Link, Precoding
from dpmimo_sim._domain.channel.link_batch import Links
from dpmimo_sim._domain.plugins import calls
from dpmimo_sim._domain.plugins.batch_interfaces import StackPrecoder
from dpmimo_sim._domain.plugins.interfaces import Evaluator, Precoder, SampleEvaluator
from dpmimo_sim._engine.regions.precodings import Precodings, precode
from dpmimo_sim._maths.arrays import Complex, Flags, Integers, Real
from dpmimo_sim._maths.batching import runs
from dpmimo_sim._maths.information.logdet import LogDet
from dpmimo_sim._maths.precoding.allocation import Allocation
from dpmimo_sim._maths.uncertainty import within_region


@attrs.frozen(eq=False)
class Carried(Precoder):
    """`sources` holds the link to fit `rule` on, by the region and the setup that it is used in."""

    kind: ClassVar[str] = "carried"

    rule: Precoder
    sources: Mapping[tuple[int | None, str], Link]

    def source(self, link: Link) -> Link:
        """The link on which this one's precoder is fitted."""
        return self.sources[link._region, link._name]

    def precode(self, link: Link, snr: Real) -> Precoding:
        return calls.precode(self.rule, self.source(link), snr)

    def thresholds(self, link: Link) -> Real:
        return link.cached(self, lambda: calls.thresholds(self.rule, self.source(link)))

    def load_slopes(self, link: Link, precoding: Precoding) -> Real | None:
        """Loads that were set on other samples do not move with these."""
        return calls.load_slopes(self.rule, link, precoding) if self.source(link) is link else None

    def precodings(self, links: Links, rows: Integers, snr: Real) -> Precodings:
        """As `precode` of `precodings`, and as quick for a rule that takes many links at once."""
        if not isinstance(rule := self.rule, StackPrecoder):
            return precode(self, links, rows, snr)
        fit = links.cached(self, lambda: self._fit(rule, links))
        return _OnOtherModes(links, rows, snr, fit.allocation.powers(rows, snr), fit)

    def _fit(self, rule: StackPrecoder, links: Links) -> "_Fit":
        sources = [self.source(link) for link in links.each]
        modes = np.array([source.eigenmodes for source in sources])
        return _Fit(
            rule.allocation(np.array([s.gains for s in sources]), [s.setup for s in sources]),
            modes,
            LogDet(links.stack.columns, modes),
            np.array([source is link for source, link in zip(sources, links.each, strict=True)]),
        )


@attrs.frozen(eq=False)
class _Fit:
    allocation: Allocation
    modes: Complex
    kernel: LogDet
    on_own_samples: Flags


@attrs.frozen(eq=False, slots=False)
class _OnOtherModes(Precodings):
    fit: _Fit

    def each(self) -> list[tuple[Link, Precoding]]:
        powers, pairs = np.ascontiguousarray(self.powers), []
        for start, count in zip(*runs(self.rows), strict=True):
            row, span = int(self.rows[start]), slice(start, start + count)
            precoding = Precoding(self.snr[span], self.fit.modes[row], powers[span])
            pairs.append((self.links.each[row], precoding))
        return pairs

    def varied(self, some: Integers, snr: Real, powers: Real) -> Precodings:
        return attrs.evolve(self, rows=self.rows[some], snr=snr, powers=powers)

    def load_slopes(self, most_streams: int) -> Real | None:
        own = self.fit.on_own_samples[self.rows]
        if self.powers.shape[1] > most_streams or not own.any():
            return None
        slopes = self.fit.allocation.load_slopes(self.rows, self.loads)
        return None if slopes is None else slopes * own[:, None, None]

    def evaluate(self, evaluator: Evaluator) -> Real:
        if isinstance(evaluator, Exact):
            return self.fit.kernel.mean(self.rows, self.loads)
        return super().evaluate(evaluator)

    def project(self, evaluator: SampleEvaluator, grid: tuple[int, int]) -> tuple[Real, Real]:
        if not isinstance(evaluator, Exact):
            return super().project(evaluator, grid)
        return self.fit.kernel.summarized(
            self.rows,
            self.loads,
            lambda bits: within_region.project(bits, grid),
            within_region.count_cosines(grid),
        )
