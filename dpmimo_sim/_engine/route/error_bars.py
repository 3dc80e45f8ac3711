"""The error bars of a slow drive, from its neighbouring regions and the bias of fitting."""

import attrs
import numpy as np

from dpmimo_sim._domain.crossings import STREAMS
from dpmimo_sim._engine.job import Job
from dpmimo_sim._engine.route.fitting_bias import fitting_bias
from dpmimo_sim._maths.arrays import Flags, Real
from dpmimo_sim._maths.estimation.k_factor import greenstein, log_fading_of
from dpmimo_sim._maths.uncertainty.between_regions import Neighbours
from dpmimo_sim._maths.uncertainty.intervals import NORMAL_95, student_factor
from dpmimo_sim._maths.uncertainty.within_region import FEWEST_COSINES
from dpmimo_sim._results.variables import Analysis, Crossings, DpGain, KFactors, RegionCurves

_LEAST_SHARE_UNSETTLED = 0.3
# Neighbouring regions share part of their error, so a mean over them is this much less sure.
_SHARED_ERROR = 1.5
# The ln of the amount of fading comes out about this much too low, over the effective samples.
_FADING_BIAS = 3.0


def with_route_errors(job: Job, analysis: Analysis) -> Analysis:
    """The usable regions of one route. Those whose fading is fast keep their own error bars.

    So do all on a route that is too short, or changes too much, for neighbours to tell.
    """
    drive = _SlowDrive(job, analysis)
    if not drive.slow.any():
        return analysis
    rates = analysis.rates
    spread, shown = drive.neighbours.calibrated(rates.mi_bits, rates.stderr_bits)
    has_errors = ~np.isnan(rates.stderr_bits).all(axis=0)
    unshown = (has_errors & ~shown).sum(axis=(1, 2)) > has_errors.sum(axis=(1, 2)) / 2
    quality = attrs.evolve(analysis.quality, errors_in_doubt=1.0 * np.outer(drive.slow, unshown))
    if unshown.all():
        return attrs.evolve(analysis, quality=quality)
    bias = drive.bias(np.tile(job.snr_db, (len(spread), 1)))
    stderr = drive.where_slow(np.hypot(spread, bias[:, :, None]), rates.stderr_bits)
    curves = analysis.curves and drive.curves(analysis.curves, spread)
    found = analysis.crossings
    return attrs.evolve(
        analysis,
        rates=attrs.evolve(rates, stderr_bits=stderr),
        crossings=drive.crossings(found, curves) if found and curves else None,
        dp_gain=analysis.dp_gain and drive.dp_gain(analysis.dp_gain, spread, bias),
        k_factors=drive.k_factors(analysis.k_factors),
        curves=curves,
        quality=quality,
    )


class _SlowDrive:
    def __init__(self, job: Job, analysis: Analysis) -> None:
        self._job, self._analysis = job, analysis
        logs = analysis.k_factors.log_fading.reshape(len(analysis.k_factors.k), -1)
        self.neighbours = Neighbours(np.nan_to_num(logs).min(axis=1))
        unsettled = self.neighbours.mean(analysis.quality.slow_fading.mean(axis=1))
        self.slow: Flags = unsettled > _LEAST_SHARE_UNSETTLED

    def where_slow(self, new: Real, old: Real) -> Real:
        slow = self.slow.reshape(-1, *(1,) * (old.ndim - 1))
        return np.where(slow & np.isfinite(new) & np.isfinite(old), new, old)

    def bias(self, snr_db: Real) -> Real:
        """[region, setup, snr] at SNRs [region, snr]. A precoder from another region has none."""
        job, grams = self._job, self._analysis.levels.gram.swapaxes(0, 1)
        if job.precoder_delay:
            return np.zeros((len(snr_db), len(job.setups), snr_db.shape[1]))
        each = (
            fitting_bias(
                job.precoder, s, gram[:, : len(s.tx), : len(s.tx)], snr_db, self.neighbours
            )
            for s, gram in zip(job.setups.values(), grams, strict=True)
        )
        return np.stack(list(each), axis=1)

    def margin(self, values: Real, margins: Real, bias: Real | float = 0.0) -> Real:
        """Half a 95% interval, from the regions' own."""
        spread, _ = self.neighbours.calibrated(values, margins / student_factor(FEWEST_COSINES))
        return self.where_slow(NORMAL_95 * np.hypot(spread, bias), margins)

    def dp_gain(self, gain: DpGain, spread: Real, bias: Real) -> DpGain:
        """Each side's best setup is flattered by its fit, and by being picked from several."""
        job = self._job
        bits = self.neighbours.mean(self._analysis.rates.mi_bits[:, :, job.objective])
        flattery = []
        for side in (job.sp_setups, job.dp_setups):
            order = np.argsort(-bits[:, side], axis=1)[:, :2]
            means, errors, biases = (
                np.take_along_axis(a[:, side], order, 1)
                for a in (bits, spread[:, :, job.objective], bias)
            )
            flattery.append(
                biases[:, 0] + (_luck_of_picking(means, errors) if len(side) > 1 else 0)
            )
        margin = self.margin(gain.dp_gain_bits, gain.dp_gain_margin_bits, flattery[1] - flattery[0])
        return attrs.evolve(gain, dp_gain_margin_bits=margin)

    def crossings(self, found: Crossings, curves: RegionCurves) -> Crossings:
        """Under the precoder, bias and scatter stand as they do in the lead, near that SNR."""
        sp, dp = np.ix_(self._job.sp_setups, self._job.dp_setups)
        bias = curves.anchor_bias_bits[:, dp] - curves.anchor_bias_bits[:, sp]
        variance = self.neighbours.mean(curves.anchor_margin_bits[:, sp, dp] ** 2)
        shares = bias * NORMAL_95 * _SHARED_ERROR / np.sqrt(np.maximum(variance, 1e-100))
        anchors = curves.anchor_db.reshape(len(bias), 1, 1, 1, 1, -1)
        mode = STREAMS.index("precoded")
        nearest = np.nan_to_num(abs(found.crossing_db[:, :, :, mode, ..., None] - anchors)).argmin(
            -1
        )
        widening = np.ones(found.crossing_db.shape)
        widening[:, :, :, mode] = np.hypot(
            1, np.take_along_axis(shares[:, :, :, None], nearest, -1)
        )
        own = found.crossing_margin_db
        margin = self.where_slow(widening * self.margin(found.crossing_db, own), own)
        return attrs.evolve(found, crossing_margin_db=margin)

    def k_factors(self, k: KFactors) -> KFactors:
        """The interval is made for the ln of the amount of fading, as within a region."""
        half = self.margin(k.log_fading, k.log_fading_margin)
        between_ends = (log_fading_of(k.k_low) + log_fading_of(k.k_high)) / 2
        centre = np.where(k.k_low > 0, between_ends, k.log_fading)
        centre += (
            _FADING_BIAS / self.neighbours.mean(self._analysis.quality.effective_samples)[..., None]
        )
        low, high = greenstein(np.exp([centre + half, centre - half]))
        return attrs.evolve(
            k,
            k_low=self.where_slow(np.minimum(low, k.k[..., 0]), k.k_low),
            k_high=self.where_slow(np.maximum(high, k.k[..., 0]), k.k_high),
        )

    def curves(self, curves: RegionCurves, spread: Real) -> RegionCurves:
        """For means over the route, from which the bias does not average out."""
        own = self._analysis.rates.stderr_bits[:, :, self._job.objective]
        ratio = np.linalg.norm(spread[:, :, self._job.objective]) / (np.linalg.norm(own) + 1e-300)
        widening = _SHARED_ERROR * ratio * NORMAL_95 / student_factor(FEWEST_COSINES)
        margins = curves.anchor_margin_bits
        return attrs.evolve(
            curves,
            anchor_margin_bits=self.where_slow(widening * margins, margins),
            anchor_bias_bits=self.where_slow(self.bias(curves.anchor_db), curves.anchor_bias_bits),
        )


def _luck_of_picking(means: Real, errors: Real) -> Real:
    """E[max of two normal values] less the larger mean, from both [region, 2, snr]."""
    from scipy.special import ndtr

    spread = np.maximum(np.hypot(errors[:, 0], errors[:, 1]), 1e-100)
    apart = (means[:, 0] - means[:, 1]) / spread
    return np.asarray(
        spread * (np.exp(-(apart**2) / 2) / (2 * np.pi) ** 0.5 - apart * ndtr(-apart))
    )
