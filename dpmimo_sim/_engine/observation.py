"""A link together with how its samples are correlated, which gives its means their error bars."""

import numpy as np

from dpmimo_sim._domain.components import SampleEvaluator
from dpmimo_sim._domain.link import Link, Precoding
from dpmimo_sim._maths import sampling_error
from dpmimo_sim._maths.arrays import RANK_TOLERANCE, Integers, Real, power
from dpmimo_sim._maths.k_factor import has_power, mean_greenstein

_SLOPE_STEP = 1e-4
_MOST_VALUES_AT_ONCE = 1 << 22


class Observation:
    """Sets the link's `effective_samples`.

    `powers` [sub-link, sample] are on any scale, and are overwritten; `total` is their sum.
    `reference` [sample] is the power, of mean one, by which these same samples were normalized.
    """

    def __init__(
        self, link: Link, grid: tuple[int, int], powers: Real, total: Real, reference: Real | None
    ) -> None:
        self.link = link
        self._grid = grid
        n_tx, n_rx, count = link.samples.T.shape
        beam = (link.eigenmodes[:, 0] @ link.vectors.reshape(n_tx, -1)).reshape(n_rx, count)
        probes = np.array([total / total.max(), power(beam).sum(axis=0)]).reshape(2, *grid)
        self.lengths = sampling_error.correlation_lengths(probes)
        self.cosines, self.settled = sampling_error.slow_cosines(grid, self.lengths)
        self._reference = None if reference is None else self._project(reference[None])[0]

        means = powers.sum(axis=1) / count
        self._alive = has_power(means)
        deviations = np.multiply(powers, 1 / np.where(self._alive, means, 1)[:, None], out=powers)
        deviations -= 1
        power_errors = self._project(deviations)
        squares = self._project(np.square(deviations, out=deviations))
        self._fading = squares[:, 0]
        scale = 1 / np.maximum(self._fading, RANK_TOLERANCE)[:, None]
        self._log_fading_errors = (
            squares[:, self.cosines] * scale - 2 * power_errors[:, self.cosines]
        )

        fades = self._alive & (self._fading > RANK_TOLERANCE)
        if fades.any() and len(self.cosines):
            slow, _ = sampling_error.slow_cosines(grid, self.lengths, sampling_error.FAIRLY_SLOW)
            relative_variance = float((power_errors[:, slow] ** 2 * scale)[fades].mean())
            link.effective_samples = 1 / max(relative_variance, 1 / count)

    def greenstein(self, sub_links: Integers) -> tuple[float, float, float]:
        """Greenstein's K averaged over those of these sub-links that have power; its interval."""
        alive = sub_links[self._alive[sub_links]]
        if not len(alive):
            return np.nan, np.nan, np.nan
        factor = sampling_error.student_factor(len(self.cosines))
        return mean_greenstein(self._fading[alive], self._log_fading_errors[alive], factor)

    def mean_with_errors(
        self, evaluator: SampleEvaluator, precoding: Precoding
    ) -> tuple[Real, Real]:
        """The mean rate [snr], and its projections [snr, cosine] for `standard_error`."""
        step = max(1, _MOST_VALUES_AT_ONCE // len(self.link.samples))
        projections = np.concatenate(
            [
                self._project(
                    evaluator.per_sample(self.link, part_of(precoding, start, start + step))
                )
                for start in range(0, len(precoding.snr), step)
            ]
        )
        mean = projections[:, 0].copy()
        if self._reference is not None:
            # A lucky draw of power is normalized away again, so it is no error of the mean.
            louder = Precoding(precoding.snr * (1 + _SLOPE_STEP), precoding.basis, precoding.powers)
            slope = (evaluator.evaluate(self.link, louder) - mean) / _SLOPE_STEP
            projections -= slope[:, None] * self._reference
        return mean, projections

    def margin(self, projections: Real, other: "Observation | None" = None) -> Real:
        """Half the 95% interval of a mean, or of a difference from another setup's mean."""
        cosines = self.cosines
        if other is not None:
            time, frequency = map(max, self.lengths, other.lengths)
            cosines, _ = sampling_error.slow_cosines(self._grid, (time, frequency))
        factor = sampling_error.student_factor(len(cosines))
        return factor * sampling_error.standard_error(projections, cosines)

    def _project(self, series: Real) -> Real:
        return sampling_error.project(series, self._grid)


def part_of(precoding: Precoding, start: int, stop: int) -> Precoding:
    """The precoding at some of its SNRs."""
    if start == 0 and stop >= len(precoding.snr):
        return precoding
    basis = precoding.basis if precoding.basis.ndim == 2 else precoding.basis[start:stop]
    return Precoding(precoding.snr[start:stop], basis, precoding.powers[start:stop])
