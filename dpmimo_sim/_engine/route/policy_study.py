"""Every policy at every SNR, and what each earns."""

import attrs
import numpy as np

from dpmimo_sim._domain.errors import under_key
from dpmimo_sim._domain.ports import copolar_weights
from dpmimo_sim._engine.job import Job
from dpmimo_sim._engine.route.switching import Measurements, follow
from dpmimo_sim._maths.arrays import Flags, Integers, Real
from dpmimo_sim._maths.switching import best_sequence, earnings
from dpmimo_sim._results.variables import Analysis, PolicyScores, Trace
from dpmimo_sim._scenario.model import Switching

_OUTAGE_SHARE = 0.05


@attrs.frozen(eq=False)
class PolicyStudy:
    """The policies of one point on one route."""

    switching: Switching
    job: Job
    usable: Flags
    analysis: Analysis
    estimators: tuple[str, ...]

    def at_each_snr(self) -> PolicyScores:
        """At the scenario's SNRs."""
        snr_db = np.tile(self.job.snr_db, (len(self.usable), 1))
        return self._scores(self.analysis.rates.mi_bits, snr_db)

    def along_trace(self) -> tuple[Trace, PolicyScores] | None:
        """With the trace as the one SNR, if there is a trace."""
        if (trace := self.switching.snr_trace_db) is None:
            return None
        mi = self.analysis.rates.traced_bits[..., self.job.traces.index(trace)]
        scores = self._scores(mi[..., None], np.array(trace)[:, None])
        return Trace(trace_snr_db=np.array(trace), trace_mi_bits=mi), scores

    def _scores(self, mi: Real, snr_db: Real) -> PolicyScores:
        """From the MI [region, setup, evaluator, snr] at SNRs [region, snr]."""
        cost, regions = self.switching.cost, np.flatnonzero(self.usable)
        passes = self._measurements(mi[self.usable], snr_db[self.usable])
        # These are [policy, snr, usable region].
        choices = np.stack([self._choices(measurements) for measurements in passes], axis=1)
        earned = np.array(
            [
                [earnings(m.pay, c, cost) for m, c in zip(passes, row, strict=True)]
                for row in choices
            ]
        )
        mean = earned.mean(axis=-1)
        best = [earnings(m.pay, best_sequence(m.pay, cost), cost).mean() for m in passes]
        best_fixed = [np.ascontiguousarray(m.pay.T).mean(axis=1).max() for m in passes]
        chosen = choices[:, None] == np.arange(len(self.job.setups))[:, None, None]
        # Across a gap the setup is held; before the first usable region there is none.
        latest = regions.searchsorted(np.arange(len(self.usable)), "right") - 1
        return PolicyScores(
            connected=np.moveaxis(chosen[..., latest] & (latest >= 0), -1, 0),
            policy_mi_bits=mean,
            regret_bits=best - mean,
            switches=np.count_nonzero(np.diff(choices), axis=-1),
            outage_bits=np.quantile(earned, _OUTAGE_SHARE, axis=-1),
            gain_bits=mean - best_fixed,
            share=chosen.mean(axis=-1),
        )

    def _choices(self, measurements: Measurements) -> Integers:
        """[policy, usable region]."""
        switching, choices = self.switching, []
        for name, policy in (switching.policies or {}).items():
            with under_key("switching", "policies", name):
                rng = self.job.seeds.policy()
                choices.append(follow(policy, measurements, switching.cost, switching.delay, rng))
        return np.array(choices)

    def _measurements(self, mi: Real, snr_db: Real) -> list[Measurements]:
        job, names, usable = self.job, tuple(self.job.setups), self.usable
        k = np.moveaxis(self.analysis.k_factors.k[usable], -1, 0)
        copolar_k = {
            name: _copolar_mean(own, job) for name, own in zip(self.estimators, k, strict=True)
        }
        if (found := self.analysis.crossings) is not None:
            crossings = found.outcome[usable], found.crossing_db[usable]
        else:
            shape = (len(mi), len(job.sp_setups), len(job.dp_setups), 2, len(job.evaluators), 1)
            crossings = np.zeros(shape, int), np.zeros(shape)
        return [
            Measurements(
                setups=names,
                sp_setups=tuple(names[i] for i in job.sp_setups),
                dp_setups=tuple(names[i] for i in job.dp_setups),
                regions=np.flatnonzero(usable),
                snr_db=snr_db[:, column],
                mi={name: mi[:, :, number, column] for number, name in enumerate(job.evaluators)},
                objective=list(job.evaluators)[job.objective],
                k_factor=copolar_k,
                crossings=crossings,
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
