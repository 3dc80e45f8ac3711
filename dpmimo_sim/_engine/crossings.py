"""Where the MI curves of SP and DP setups cross, in one region."""

from collections.abc import Iterator
from itertools import product

import attrs
import numpy as np

from dpmimo_sim._components.precoders.equal_power import EqualPower
from dpmimo_sim._domain.components import Evaluator, Precoder, SampleEvaluator
from dpmimo_sim._domain.crossing import HIGHEST_DB, LOWEST_DB, STREAMS, Outcome
from dpmimo_sim._domain.link import Link, Precoding
from dpmimo_sim._engine.job import Job
from dpmimo_sim._engine.observation import Observation, part_of
from dpmimo_sim._maths import roots
from dpmimo_sim._maths.arrays import Real, from_db, to_db

_SCAN_DB = np.linspace(LOWEST_DB, HIGHEST_DB, 37)
_BESIDE_THRESHOLD_DB = 2e-7
# Curves that agree this closely are one curve but for rounding, and DP does not count as winning.
_TIE = 1e-11

CrossingRow = tuple[int, int, int, int, int, int, float, float]
"""SP setup, DP setup, streams, evaluator, number of the crossing, outcome, SNR, its 95% margin."""


@attrs.define
class _Comparison:
    """The curve DP - SP of one pair of setups under one evaluator."""

    sp: int
    dp: int
    evaluator: int
    snr_db: Real = _SCAN_DB
    lead: Real = _SCAN_DB
    brackets: list[roots.Bracket] = attrs.Factory(list)


class OneOrTwoStreams(Precoder):
    """`1v2`: the strongest eigenmode of an SP link, or equal power on the two of a DP link."""

    def precode(self, link: Link, snr: Real) -> Precoding:
        return EqualPower(streams=2 if link.setup.dual_polarized else 1).precode(link, snr)


def find_crossings(job: Job, observations: list[Observation]) -> Iterator[CrossingRow]:
    """Every crossing of every SP/DP pair, for both kinds of streams and every evaluator."""
    evaluators = list(job.evaluators.values())
    links = [observation.link for observation in observations]
    cases = list(product(job.sp_setups, job.dp_setups, range(len(evaluators))))
    if not cases:
        return
    unsolved = []
    for sp, dp, number in cases:
        snr = evaluators[number].crossing_1v2(links[sp], links[dp])
        if snr is None:
            unsolved.append(_Comparison(sp, dp, number))
        else:
            yield (sp, dp, 0, number, 0, *_outcome_of_threshold(float(to_db(snr))), np.nan)
    search = _Search(observations, evaluators, OneOrTwoStreams())
    yield from search.solve(unsolved, _SCAN_DB, STREAMS.index("1v2"))

    thresholds = to_db(np.concatenate([job.precoder.thresholds(link) for link in links]))
    thresholds = thresholds[(thresholds > LOWEST_DB) & (thresholds < HIGHEST_DB)]
    sides = (thresholds - _BESIDE_THRESHOLD_DB, thresholds + _BESIDE_THRESHOLD_DB)
    search = _Search(observations, evaluators, job.precoder)
    comparisons = [_Comparison(*case) for case in cases]
    yield from search.solve(
        comparisons, np.unique(np.concatenate([_SCAN_DB, *sides])), STREAMS.index("precoded")
    )


def _outcome_of_threshold(snr_db: float) -> tuple[Outcome, float]:
    if snr_db < LOWEST_DB:
        return Outcome.DP_ALWAYS, np.nan
    if snr_db > HIGHEST_DB:
        return Outcome.SP_ALWAYS, np.nan
    return Outcome.DP_ABOVE, snr_db


@attrs.frozen
class _Search:
    """Solves many comparisons in step, so that each round calls each evaluator once a setup."""

    observations: list[Observation]
    evaluators: list[Evaluator]
    precoder: Precoder

    def solve(
        self, comparisons: list[_Comparison], scan_db: Real, streams: int
    ) -> Iterator[CrossingRow]:
        comparisons = self._scan(comparisons, scan_db)
        dips = [
            (c, x.tolist()) for c in comparisons if len(x := roots.hidden_dips(c.snr_db, c.lead))
        ]
        for (comparison, xs), ys in zip(dips, self._leads(dips), strict=True):
            places = comparison.snr_db.searchsorted(xs)
            comparison.snr_db = np.insert(comparison.snr_db, places, xs)
            comparison.lead = np.insert(comparison.lead, places, ys)
        for comparison in comparisons:
            comparison.brackets = roots.brackets(comparison.snr_db, comparison.lead)

        searching = [(c, bracket) for c in comparisons for bracket in c.brackets]
        while wanted := [(c, b, xs) for c, b in searching if (xs := b.wanted())]:
            leads = self._leads([(c, xs) for c, _, xs in wanted])
            for (_, bracket, xs), ys in zip(wanted, leads, strict=True):
                bracket.learn(xs, ys)
            searching = [(c, bracket) for c, bracket, _ in wanted]

        margins = self._margins(comparisons)
        for c in comparisons:
            case = (c.sp, c.dp, streams, c.evaluator)
            if not c.brackets:
                always = Outcome.DP_ALWAYS if c.lead[0] > 0 else Outcome.SP_ALWAYS
                yield (*case, 0, always, np.nan, np.nan)
            for number, bracket in enumerate(c.brackets):
                outcome = Outcome.DP_ABOVE if bracket.rising else Outcome.SP_ABOVE
                yield (*case, number, outcome, bracket.root, margins.get(bracket, np.nan))

    def _scan(self, comparisons: list[_Comparison], scan_db: Real) -> list[_Comparison]:
        """Sample every curve, and keep the comparisons whose evaluator gave values throughout."""
        snr = from_db(scan_db)
        precodings: dict[int, Precoding] = {}
        curves: dict[tuple[int, int], Real] = {}
        for c in comparisons:
            for setup in (c.sp, c.dp):
                link = self.observations[setup].link
                if setup not in precodings:
                    precodings[setup] = self.precoder.precode(link, snr)
                if (setup, c.evaluator) not in curves:
                    evaluator = self.evaluators[c.evaluator]
                    curves[setup, c.evaluator] = evaluator.evaluate(link, precodings[setup])
            sp = curves[c.sp, c.evaluator]
            c.snr_db, c.lead = scan_db, curves[c.dp, c.evaluator] - sp - _TIE * np.abs(sp)
        return [c for c in comparisons if np.isfinite(c.lead).all()]

    def _serve(
        self, requests: list[tuple[_Comparison, list[float]]]
    ) -> Iterator[tuple[int, int, Precoding, list[tuple[int, int, int]]]]:
        """For each setup and evaluator: one precoding, and the (request, sign, count) within it."""
        by_setup: dict[int, dict[int, list[tuple[int, int, int]]]] = {}
        for number, (c, xs) in enumerate(requests):
            for setup, sign in ((c.sp, -1), (c.dp, 1)):
                by_setup.setdefault(setup, {}).setdefault(c.evaluator, []).append(
                    (number, sign, len(xs))
                )
        for setup, by_evaluator in by_setup.items():
            snr_db = [
                x for shares in by_evaluator.values() for n, _, _ in shares for x in requests[n][1]
            ]
            precoding = self.precoder.precode(
                self.observations[setup].link, from_db(np.array(snr_db))
            )
            start = 0
            for evaluator, shares in by_evaluator.items():
                stop = start + sum(count for _, _, count in shares)
                yield setup, evaluator, part_of(precoding, start, stop), shares
                start = stop

    def _leads(self, requests: list[tuple[_Comparison, list[float]]]) -> list[list[float]]:
        leads = [[0.0] * len(xs) for _, xs in requests]
        for setup, evaluator, precoding, shares in self._serve(requests):
            link = self.observations[setup].link
            values = iter(self.evaluators[evaluator].evaluate(link, precoding).tolist())
            for number, sign, count in shares:
                for place in range(count):
                    leads[number][place] += sign * next(values)
        return leads

    def _margins(self, comparisons: list[_Comparison]) -> dict[roots.Bracket, float]:
        """The sampling error of DP - SP at each crossing, over the slope of that difference."""
        crossings = [
            (c, bracket)
            for c in comparisons
            if isinstance(self.evaluators[c.evaluator], SampleEvaluator)
            for bracket in c.brackets
        ]
        errors: dict[int, Real] = {}
        for setup, number, precoding, shares in self._serve([(c, [b.root]) for c, b in crossings]):
            evaluator = self.evaluators[number]
            assert isinstance(evaluator, SampleEvaluator)
            _, projections = self.observations[setup].mean_with_errors(
                evaluator, precoding, self.precoder
            )
            for (request, sign, _), row in zip(shares, projections, strict=True):
                errors[request] = errors.get(request, 0) + sign * row
        return {
            bracket: float(self.observations[c.dp].margin(errors[number], self.observations[c.sp]))
            / abs(bracket.slope)
            for number, (c, bracket) in enumerate(crossings)
        }
