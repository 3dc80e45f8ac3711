"""Some usable regions with all their links, and the rate of any of them at any SNR."""

from collections.abc import Callable, Iterator
from functools import partial

import attrs
import numpy as np

from dpmimo_sim._domain.channel.link import Decomposition, Link
from dpmimo_sim._domain.channel.link_batch import Links, StackEstimator
from dpmimo_sim._domain.channel.sample_stack import Stack
from dpmimo_sim._domain.plugins import calls
from dpmimo_sim._domain.plugins.interfaces import Evaluator, Precoder, SampleEvaluator
from dpmimo_sim._engine.job import Job
from dpmimo_sim._engine.regions.carried import Carried
from dpmimo_sim._engine.regions.normalization import Samples
from dpmimo_sim._engine.regions.precodings import Precodings, precode
from dpmimo_sim._engine.regions.rate_errors import mean_with_errors
from dpmimo_sim._engine.regions.sampling import Sampling, measure_sampling
from dpmimo_sim._maths.arrays import Integers, Real, from_db, to_db
from dpmimo_sim._maths.uncertainty import within_region
from dpmimo_sim._maths.uncertainty.intervals import student_factors


@attrs.frozen(eq=False)
class Group:
    """The links of the setups of one size: those of the first region, then of the second…"""

    setups: list[int]
    links: Links
    sampling: Sampling
    level: Real

    def rows(self, regions: Integers, setup: int) -> Integers:
        """The links of one setup in these regions of the block."""
        return np.asarray(regions * len(self.setups) + self.setups.index(setup))


class Block:
    """`regions` are their numbers on the route. Elsewhere, a region is its place among them."""

    def __init__(
        self,
        job: Job,
        grid: tuple[int, int],
        regions: Integers,
        samples: list[Samples],
        warn: Callable[[int, str], None],
    ) -> None:
        self.job, self.grid, self.regions = job, grid, regions
        self.groups = [self._group(part, warn) for part in samples]
        self.group_of = {setup: group for group in self.groups for setup in group.setups}
        self.gain_db = self.by_setup(_gain_db)
        """[region, setup]: the mean power of a sub-link."""
        self._lengths = self.by_setup(lambda group: group.sampling.lengths)
        self._widening = self.by_setup(lambda group: group.sampling.widening)

    def __len__(self) -> int:
        return len(self.regions)

    def link(self, region: int, setup: int) -> Link:
        """One of them."""
        group = self.group_of[setup]
        return group.links.each[int(group.rows(np.array(region), setup))]

    def by_setup(self, of_group: Callable[[Group], Real]) -> Real:
        """[region, setup, ...] from each group's [link, ...]."""
        parts = [of_group(group) for group in self.groups]
        joined = np.concatenate(
            [p.reshape(len(self), len(p) // len(self), *p.shape[1:]) for p in parts], axis=1
        )
        return joined[:, np.argsort([setup for group in self.groups for setup in group.setups])]

    def probe(
        self, precoder: Precoder, regions: Integers, setups: Integers, snr_db: Real
    ) -> "Probe":
        """The precoding of each (region, setup, SNR), once the three are broadcast."""
        shape = np.broadcast_shapes(*map(np.shape, (regions, setups, snr_db)))
        region, setup, snr = (
            np.broadcast_to(a, shape).ravel() for a in (regions, setups, from_db(snr_db))
        )
        make = precoder.precodings if isinstance(precoder, Carried) else partial(precode, precoder)
        parts = []
        for group in self.groups:
            position = np.full(len(self.group_of), -1)
            position[group.setups] = range(len(group.setups))
            if len(places := np.flatnonzero((position[setup] >= 0) & ~np.isnan(snr))):
                rows = region[places] * len(group.setups) + position[setup[places]]
                order = rows.argsort(kind="stable")
                places, rows = places[order], rows[order]
                parts.append((group, places, make(group.links, rows, snr[places])))
        return Probe(shape, self.grid, parts)

    def standard_error(self, errors: Real) -> Real:
        """[region, setup, snr], from errors [region, setup, snr, cosine]."""
        cosines = self.by_setup(lambda group: group.sampling.cosines)[:, :, None]
        return np.asarray(self._widening[..., None] * within_region.standard_error(errors, cosines))

    def margin(self, errors: Real, regions: Integers, first: Integers, second: Integers) -> Real:
        """Half the 95% interval of a difference between two setups, from errors [..., cosine].

        For the mean of one setup, name it twice.
        """
        lengths = np.maximum(self._lengths[regions, first], self._lengths[regions, second])
        distinct, which = np.unique(lengths[..., 0] + 1j * lengths[..., 1], return_inverse=True)
        cosines = within_region.slow_cosines(self.grid, distinct.view(float).reshape(-1, 2))[0]
        factor = student_factors(cosines.sum(axis=1))[which]
        widening = np.maximum(self._widening[regions, first], self._widening[regions, second])
        return np.asarray(factor * widening * within_region.standard_error(errors, cosines[which]))

    def _group(self, samples: Samples, warn: Callable[[int, str], None]) -> Group:
        job, stack = self.job, Stack(samples.columns)
        sampling = measure_sampling(stack, samples, self.grid)
        named = list(job.setups.items())
        each = [(region, *named[s]) for region in self.regions.tolist() for s in samples.setups]
        decomposers = self._decomposers(stack, samples.setups)
        links = [
            Link._in_stack(
                stack,
                row,
                setup,
                effective_samples=effective,
                decompose=decompose,
                rng=partial(job.seeds.analysis, region),
                warn=partial(warn, region),
                region=region,
                name=name,
            )
            for row, ((region, name, setup), effective, decompose) in enumerate(
                zip(each, sampling.effective_samples.tolist(), decomposers, strict=True)
            )
        ]
        return Group(samples.setups, Links(stack, links), sampling, samples.level)

    def _decomposers(
        self, stack: Stack, setups: list[int]
    ) -> list[Callable[[Link], Decomposition] | None]:
        estimator = self.job.decomposition
        if not isinstance(estimator, StackEstimator):
            return [None if estimator is None else partial(calls.decompose, estimator)] * len(stack)
        of_links = [list(self.job.setups.values())[setup] for setup in setups] * len(self)
        return [partial(_given, parts) for parts in estimator.decompose_stack(stack, of_links)]


def _gain_db(group: Group) -> Real:
    stack = group.links.stack
    return np.asarray(to_db(stack.gains.sum(axis=1) / stack.vectors.shape[1]))


def _given(parts: Decomposition, link: Link) -> Decomposition:
    return parts


@attrs.frozen(eq=False)
class Probe:
    """Precodings at some places, whose rates come in the places' shape; NaN where the SNR is."""

    shape: tuple[int, ...]
    grid: tuple[int, int]
    parts: list[tuple[Group, Integers, Precodings]]

    def rates(self, evaluator: Evaluator) -> Real:
        """In bits."""
        return self._placed((precodings.evaluate(evaluator) for _, _, precodings in self.parts), ())

    def rates_with_errors(
        self, evaluator: SampleEvaluator, *, allocation_counts: bool = True
    ) -> tuple[Real, Real]:
        """Also their errors [..., cosine]."""
        found = [
            mean_with_errors(
                evaluator,
                precodings,
                group.sampling,
                self.grid,
                allocation_counts=allocation_counts,
            )
            for group, _, precodings in self.parts
        ]
        width = (within_region.count_cosines(self.grid),)
        return self._placed((m for m, _ in found), ()), self._placed((e for _, e in found), width)

    def _placed(self, values: Iterator[Real], each: tuple[int, ...]) -> Real:
        placed = np.full((int(np.prod(self.shape)), *each), np.nan)
        for (_, places, _), part in zip(self.parts, values, strict=True):
            placed[places] = part
        return placed.reshape(*self.shape, *each)
