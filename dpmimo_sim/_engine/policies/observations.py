"""What a drive offers a policy at one SNR: what it can measure, and its reward."""

import attrs
import numpy as np

from dpmimo_sim._checks.survey import Survey
from dpmimo_sim._domain.antennas.ports import copolar_weights
from dpmimo_sim._domain.channel.route import Seeds
from dpmimo_sim._domain.crossings import HIGHEST_DB, LOWEST_DB, STREAMS, Outcome
from dpmimo_sim._domain.errors import InputError, suggest
from dpmimo_sim._domain.names import EXACT
from dpmimo_sim._engine.job import Job
from dpmimo_sim._maths.arrays import Flags, Integers, Real
from dpmimo_sim._results.variables.regions import Analysis, Estimates


@attrs.frozen(kw_only=True, eq=False)
class Measurements:
    """The usable regions of a route at one SNR, or along one trace.

    `mi` is [region, setup] by evaluator and `k_factor` the same by estimator. `crossings` holds
    outcomes and SNRs [region, SP setup, DP setup, streams, evaluator, crossing].
    """

    setups: tuple[str, ...]
    sp_setups: tuple[str, ...]
    dp_setups: tuple[str, ...]
    regions: Integers
    snr_db: Real
    mi: dict[str, Real]
    k_factor: dict[str, Real]
    crossings: tuple[Integers, Real]
    objective: str = EXACT
    """The evaluator of the rewards. A policy that asks for `exact`, the default, gets this."""
    rewards: Real = attrs.Factory(lambda self: self.mi[self.objective], takes_self=True)
    """What each setup earns, [region, setup]."""
    gain_db: Real = attrs.Factory(lambda self: np.zeros(self.rewards.shape), takes_self=True)
    seeds: Seeds = attrs.Factory(lambda: Seeds(0))

    def look_up(self, quantity: tuple[str, ...]) -> Real:
        """What a method of `History` asks for, over the whole route."""
        match quantity:
            case ("mi", evaluator):
                return self.mi[self._known_evaluator(evaluator)]
            case ("received_snr_db",):
                return self.snr_db[:, None] + self.gain_db
            case ("k_factor", estimator):
                return self.k_factor[_one_of(estimator, self.k_factor, "estimator")]
            case ("dp_margin_db", evaluator, streams):
                mode = STREAMS.index(_one_of(streams, STREAMS, "kind of streams"))
                number = list(self.mi).index(self._known_evaluator(evaluator))
                outcome, snr_db = (array[:, :, :, mode, number] for array in self.crossings)
                return dp_margin_db(outcome, snr_db, self.snr_db)
        return self.regions if quantity == ("regions",) else self.snr_db

    def _known_evaluator(self, name: str) -> str:
        if name.lower() == EXACT:
            return self.objective
        return _one_of(name if name in self.mi else name.lower(), self.mi, "evaluator")


def _one_of(name: str, choices: "dict[str, Real] | tuple[str, ...]", what: str) -> str:
    if name not in choices:
        raise InputError(
            f'it asks for the {what} "{name}"; {suggest(name, choices, "those in this run")}'
        )
    return name


def dp_margin_db(outcome: Integers, crossing_db: Real, snr_db: Real) -> Real:
    """The signed distance [region, SP, DP] from each region's SNR to the nearest crossing."""
    width = HIGHEST_DB - LOWEST_DB
    distance = snr_db[:, None, None, None] - crossing_db
    nearest = np.where(np.isnan(distance), np.inf, np.abs(distance)).argmin(axis=-1)[..., None]
    kind = np.take_along_axis(outcome, nearest, -1)[..., 0]
    above = np.take_along_axis(distance, nearest, -1)[..., 0]
    margins = {
        Outcome.DP_ABOVE: above,
        Outcome.SP_ABOVE: -above,
        Outcome.DP_ALWAYS: width,
        Outcome.SP_ALWAYS: -width,
        Outcome.DP_THEN_TIE: np.maximum(-above, 0),
        Outcome.SP_THEN_TIE: np.minimum(above, 0),
        Outcome.TIE: 0.0,
    }
    return np.select([kind == case for case in margins], list(margins.values()), np.nan)


@attrs.frozen(eq=False)
class Drive:
    """One replicate's results over all its regions, and the names of its estimators of K.

    `cautions` are those of its warnings that open the answer.
    """

    job: Job
    survey: Survey
    analysis: Analysis
    estimators: tuple[str, ...]
    cautions: list[str]

    @property
    def usable(self) -> Flags:
        """[region]."""
        return self.survey.usable

    def at_each_snr(self) -> list[Measurements]:
        """At the scenario's SNRs."""
        snr_db = np.tile(self.job.snr_db, (len(self.usable), 1))
        return self._measurements(self.analysis.rates.mi_bits, self._seen().estimated_bits, snr_db)

    def along(self, trace: tuple[float, ...]) -> Measurements:
        """Along one of the job's traces, as far as this drive goes."""
        own = np.s_[..., [self.job.traces.index(trace)]]
        true, seen = self.analysis.rates.traced_bits, self._seen().estimated_traced_bits
        return self._measurements(true[own], seen[own], np.array(trace[: len(true)])[:, None])[0]

    def _seen(self) -> Estimates:
        """Without pilots, a policy measures the results themselves."""
        own = self.analysis
        gain_db = own.levels.channel_gain_db
        return own.estimates or self.job.as_estimates(
            own.rates, own.k_factors, gain_db, own.crossings
        )

    def _measurements(self, true: Real, mi: Real, snr_db: Real) -> list[Measurements]:
        """From the true and measured MI [region, setup, evaluator, snr], at [region, snr]."""
        job, names, usable = self.job, tuple(self.job.setups), self.usable
        seen, mi = self._seen().rows(usable), mi[usable]
        each = zip(self.estimators, np.moveaxis(seen.estimated_k, -1, 0), strict=True)
        copolar_k = {name: _copolar_mean(own, job) for name, own in each}
        return [
            Measurements(
                setups=names,
                sp_setups=tuple(names[i] for i in job.sp_setups),
                dp_setups=tuple(names[i] for i in job.dp_setups),
                regions=np.flatnonzero(usable),
                snr_db=snr_db[usable, column],
                rewards=true[usable, :, job.objective, column],
                mi={name: mi[:, :, number, column] for number, name in enumerate(job.evaluators)},
                objective=list(job.evaluators)[job.objective],
                k_factor=copolar_k,
                gain_db=seen.estimated_gain_db,
                crossings=(seen.estimated_outcome, seen.estimated_crossing_db),
                seeds=job.seeds,
            )
            for column in range(snr_db.shape[1])
        ]


def _copolar_mean(k: Real, job: Job) -> Real:
    """[region, setup]: the mean over the sub-links that are not cross-polar."""
    means = np.full(k.shape[:2], np.nan)
    for number, setup in enumerate(job.setups.values()):
        weights = copolar_weights(setup.tx, setup.rx).ravel()
        counts = {pair: len(links) for pair, links in setup.pairs.items() if weights[links[0]]}
        if counts:
            columns = [job.pairs.index(pair) for pair in counts]
            means[:, number] = np.average(
                k[:, number, columns], axis=1, weights=list(counts.values())
            )
    return means
