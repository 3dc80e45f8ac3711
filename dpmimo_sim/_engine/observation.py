"""A link together with how its samples are correlated, which gives its means their error bars."""

import numpy as np

from dpmimo_sim._domain.components import Precoder, SampleEvaluator
from dpmimo_sim._domain.link import Link, Precoding
from dpmimo_sim._maths import sampling_error
from dpmimo_sim._maths.arrays import RANK_TOLERANCE, Integers, Real
from dpmimo_sim._maths.k_factor import has_power, mean_greenstein

_SLOPE_STEP = 1e-4
_MOST_VALUES_AT_ONCE = 1 << 22
# The error of the power allocation takes an evaluation for each stream.
_MOST_STREAMS_FOLLOWED = 8


class Observation:
    """Sets the link's `effective_samples`.

    `powers` [sub-link, sample] are on any scale, and are overwritten. `reference` [sample] is the
    power, of mean one, by which these same samples were normalized.
    """

    def __init__(
        self, link: Link, grid: tuple[int, int], powers: Real, reference: Real | None
    ) -> None:
        self.link = link
        self._grid = grid
        n_tx, n_rx, _ = link.samples.T.shape
        beams = (link.eigenmodes.T @ link.vectors.reshape(n_tx, -1)).view(np.float64)
        squares = np.einsum("krs,krs->ks", *[beams.reshape(n_tx, n_rx, -1)] * 2)
        gains = squares[:, 0::2] + squares[:, 1::2]
        probes = np.array([gains.sum(axis=0), gains[0]]).reshape(2, *grid)
        self.lengths = sampling_error.correlation_lengths(probes)
        self.cosines, self.settled = sampling_error.slow_cosines(grid, self.lengths)
        self._gain_errors = self._project(gains)
        self._scale_error = None if reference is None else self._project(reference[None])[0]
        if self._scale_error is not None:
            self._gain_errors -= link.gains[:, None] * self._scale_error
        self._measure_fading(powers)

    def _measure_fading(self, powers: Real) -> None:
        count = powers.shape[1]
        means = powers.sum(axis=1) / count
        self._alive = has_power(means)
        deviations = np.multiply(powers, 1 / np.where(self._alive, means, 1)[:, None], out=powers)
        deviations -= 1
        power_errors = self._project(deviations)
        squares = self._project(np.square(deviations, out=deviations))
        self._fading = squares[:, 0]
        scale = 1 / np.maximum(self._fading, RANK_TOLERANCE)[:, None]
        self._widening = 1.0
        fades = self._alive & (self._fading > RANK_TOLERANCE)
        if fades.any() and len(self.cosines):
            slow, _ = sampling_error.slow_cosines(
                self._grid, self.lengths, sampling_error.FAIRLY_SLOW
            )
            relative_variance = float((power_errors[:, slow] ** 2 * scale)[fades].mean())
            self.link.effective_samples = 1 / max(relative_variance, 1 / count)
            if not self.settled:
                relative = (power_errors * scale**0.5)[fades]
                self._widening = sampling_error.widening(relative, self._grid, self.cosines)
        self._log_fading_errors = (
            self._widening * (squares * scale - 2 * power_errors)[:, self.cosines]
        )

    def greenstein(self, sub_links: Integers) -> tuple[float, float, float]:
        """Greenstein's K averaged over those of these sub-links that have power; its interval."""
        alive = sub_links[self._alive[sub_links]]
        if not len(alive):
            return np.nan, np.nan, np.nan
        factor = sampling_error.student_factor(len(self.cosines))
        return mean_greenstein(self._fading[alive], self._log_fading_errors[alive], factor)

    def mean_with_errors(
        self, evaluator: SampleEvaluator, precoding: Precoding, precoder: Precoder | None
    ) -> tuple[Real, Real]:
        """The mean rate [snr], and its projections [snr, cosine] for `standard_error`.

        The same samples set the normalization and the power allocation, and both count.
        """
        step = max(1, _MOST_VALUES_AT_ONCE // len(self.link.samples))
        parts = (
            part_of(precoding, start, start + step) for start in range(0, len(precoding.snr), step)
        )
        projections = np.concatenate(
            [self._project(evaluator.per_sample(self.link, part)) for part in parts]
        )
        mean = projections[:, 0].copy()
        load_slopes = None
        if precoder is not None and precoding.powers.shape[1] <= _MOST_STREAMS_FOLLOWED:
            load_slopes = precoder.load_slopes(self.link, precoding)
        if load_slopes is not None and load_slopes.any():
            by_load = self._slopes_by_load(evaluator, precoding, mean)
            projections += (by_load[:, None, :] @ load_slopes)[:, 0] @ self._gain_errors
            by_scale = np.vecdot(by_load, precoding.loads)
        elif self._scale_error is not None:
            louder = Precoding(precoding.snr * (1 + _SLOPE_STEP), precoding.basis, precoding.powers)
            by_scale = (evaluator.evaluate(self.link, louder) - mean) / _SLOPE_STEP
        if self._scale_error is not None:
            projections -= by_scale[:, None] * self._scale_error
        return mean, projections

    def _slopes_by_load(self, evaluator: SampleEvaluator, precoding: Precoding, mean: Real) -> Real:
        """∂rate/∂load [snr, stream] of the streams in use, by finite differences."""
        rows, streams = precoding.loads.nonzero()
        steps = _SLOPE_STEP * (precoding.loads[rows, streams] + 1 / self.link.gains[0])
        loads = precoding.loads[rows]
        loads[np.arange(len(rows)), streams] += steps
        snr = loads.sum(axis=1)
        basis = precoding.basis if precoding.basis.ndim == 2 else precoding.basis[rows]
        slopes = np.zeros_like(precoding.loads)
        raised = evaluator.evaluate(self.link, Precoding(snr, basis, loads / snr[:, None]))
        slopes[rows, streams] = (raised - mean[rows]) / steps
        return slopes

    def standard_error(self, projections: Real) -> Real:
        """Of a mean, from what `mean_with_errors` gave."""
        return self._widening * sampling_error.standard_error(projections, self.cosines)

    def margin(self, projections: Real, other: "Observation | None" = None) -> Real:
        """Half the 95% interval of a mean, or of a difference from another setup's mean."""
        cosines, widening = self.cosines, self._widening
        if other is not None:
            widening = max(widening, other._widening)
            time, frequency = map(max, self.lengths, other.lengths)
            cosines, _ = sampling_error.slow_cosines(self._grid, (time, frequency))
        factor = sampling_error.student_factor(len(cosines))
        return factor * widening * sampling_error.standard_error(projections, cosines)

    def _project(self, series: Real) -> Real:
        return sampling_error.project(series, self._grid)


def part_of(precoding: Precoding, start: int, stop: int) -> Precoding:
    """The precoding at some of its SNRs."""
    if start == 0 and stop >= len(precoding.snr):
        return precoding
    basis = precoding.basis if precoding.basis.ndim == 2 else precoding.basis[start:stop]
    return Precoding(precoding.snr[start:stop], basis, precoding.powers[start:stop])
