"""Rates under some precodings, and the sampling error of a mean rate by the delta method.

The same samples give the rate I, the eigenmodes' gains λ that set the loads l, and the power P that
normalizes them. To first order, on each cosine of `within_region`, the mean's error is

    δĪ = δI + Σ_k ∂Ī/∂l_k · Σ_j ∂l_k/∂λ_j · δλ_j - ∂Ī/∂ln ρ · δP/P.
"""

import attrs
import numpy as np

from dpmimo_sim._domain.channel.link import LinkBatch
from dpmimo_sim._domain.channel.precoding import PrecodingBatch
from dpmimo_sim._domain.plugins import batch_calls
from dpmimo_sim._domain.plugins.batch_calls import FittedPrecoder
from dpmimo_sim._domain.plugins.interfaces import Evaluator, SampleEvaluator
from dpmimo_sim._engine.regions.sampling import Sampling
from dpmimo_sim._maths.arrays import Flags, Integers, Real
from dpmimo_sim._maths.batching import add_up, runs

_SLOPE_STEP = 1e-4
# The error of the power allocation takes an evaluation for each stream.
_MOST_STREAMS_FOLLOWED = 8
# With fewer samples and SNRs a link, the differences themselves are cheap.
_FEWEST_VALUES_FOR_FORMULA = 1 << 14


@attrs.frozen(eq=False)
class Precoded:
    """A batch of links under the precodings that a precoder gave them."""

    links: LinkBatch
    sampling: Sampling
    precoder: FittedPrecoder
    precodings: PrecodingBatch

    def rates(self, evaluator: Evaluator) -> Real:
        """Bits per channel use, [row]."""
        return batch_calls.evaluate(evaluator, self.links, self.precodings)

    def rates_with_errors(
        self, evaluator: SampleEvaluator, allocation_counts: bool
    ) -> tuple[Real, Real]:
        """The mean rate Ī [row], and its errors δĪ [row, cosine]."""
        precodings, sampling, rows = self.precodings, self.sampling, self.precodings.rows
        errors, slopes = batch_calls.project(evaluator, self.links, precodings)
        starts, counts = runs(rows)
        samples = self.links.stack.columns.shape[-1]
        slopes[counts.repeat(counts) * samples < _FEWEST_VALUES_FOR_FORMULA] = np.nan
        mean = errors[:, 0].copy()
        by_scale, followed = np.zeros(len(rows)), np.zeros(len(rows), bool)
        follows = allocation_counts and precodings.powers.shape[1] <= _MOST_STREAMS_FOLLOWED
        if follows and (load_slopes := self.precoder.load_slopes(precodings)) is not None:
            moves = load_slopes.reshape(len(rows), -1).any(axis=1)
            followed = np.logical_or.reduceat(moves, starts).repeat(counts)
            if followed.any():
                by_load = self._slopes_by_load(evaluator, mean, followed, slopes)
                by_gain = np.ascontiguousarray(add_up(load_slopes.mT * by_load[:, None, :]))
                errors += (by_gain[:, None] @ sampling.gain_errors[rows])[:, 0]
                by_scale = add_up(by_load * precodings.loads)
        if sampling.scale_error is not None:
            if len(rest := np.flatnonzero(~followed)):
                snr, powers = precodings.snr[rest] * (1 + _SLOPE_STEP), precodings.powers[rest]
                louder = self._at_other_loads(evaluator, rest, snr, powers)
                by_scale[rest] = (louder - mean[rest]) / _SLOPE_STEP
            errors -= by_scale[:, None] * sampling.scale_error[rows]
        return mean, errors

    def _slopes_by_load(
        self, evaluator: SampleEvaluator, mean: Real, followed: Flags, known: Real
    ) -> Real:
        """∂Ī/∂l [row, stream] of the streams in use, as a finite difference."""
        precodings = self.precodings
        some, streams = np.nonzero((precodings.loads > 0) & followed[:, None])
        strongest = self.links.stack.gains[precodings.rows[some], 0]
        steps = _SLOPE_STEP * (precodings.loads[some, streams] + 1 / strongest)
        # A determinant is linear in each load, so a known slope says what the step would add.
        rises = np.log1p(steps * known[some, streams] * np.log(2)) / np.log(2)
        if len(rest := np.flatnonzero(np.isnan(rises))):
            loads = precodings.loads[some[rest]]
            loads[np.arange(len(rest)), streams[rest]] += steps[rest]
            snr = add_up(loads)
            raised = self._at_other_loads(evaluator, some[rest], snr, loads / snr[:, None])
            rises[rest] = raised - mean[some[rest]]
        slopes = np.zeros(precodings.loads.shape)
        slopes[some, streams] = rises / steps
        return slopes

    def _at_other_loads(
        self, evaluator: Evaluator, some: Integers, snr: Real, powers: Real
    ) -> Real:
        varied = self.precodings.at_other_loads(some, snr, powers)
        return batch_calls.evaluate(evaluator, self.links, varied)
