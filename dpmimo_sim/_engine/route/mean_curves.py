"""The objective's mean over the route at any SNR, and how sure a difference between setups is."""

from collections.abc import Sequence

import numpy as np

from dpmimo_sim._maths.arrays import Real, differences
from dpmimo_sim._maths.curves.interpolation import Curves, largest_jumps
from dpmimo_sim._maths.uncertainty.intervals import weighted_mean
from dpmimo_sim._results.variables.regions import RegionCurves

_LEAST_JUMP_BITS = 1e-4
# Every curve is read at every jump that is followed. The more there are, the less each one weighs.
_MOST_CURVES_TIMES_JUMPS = 1 << 19


class MeanCurves:
    """Over the usable regions of one or more replicates."""

    def __init__(self, replicates: Sequence[RegionCurves]) -> None:
        self._replicates = replicates
        self._counts = [len(part.knot_db) for part in replicates]
        self._n_setups = replicates[0].knot_db.shape[1]
        self._curves = [
            Curves(*(a.reshape(-1, a.shape[-1]) for a in (part.knot_db, part.knot_bits)))
            for part in replicates
        ]

    @property
    def window_db(self) -> tuple[float, float]:
        """From the lowest to the highest SNR that was computed in any region."""
        ends = [(np.nanmin(part.knot_db), np.nanmax(part.knot_db)) for part in self._replicates]
        return float(np.min(ends)), float(np.max(ends))

    @property
    def jumps_db(self) -> Real:
        """Both sides of the SNRs at which a mean jumps, as when a region changes its rank."""
        regions = sum(self._counts)
        most = _MOST_CURVES_TIMES_JUMPS // (regions * self._n_setups * len(self._counts))
        each = (
            largest_jumps(part.knot_db, part.knot_bits, _LEAST_JUMP_BITS * regions, most)
            for part in self._replicates
        )
        return np.concatenate(list(each))

    def by_replicate(self, snr_db: Real, gains_db: Sequence[Real] | None = None) -> Real:
        """[replicate, setup, snr]; perhaps with further gains [region, setup] in each."""
        means = []
        for number, (curves, count) in enumerate(zip(self._curves, self._counts, strict=True)):
            gains = np.zeros(count * self._n_setups) if gains_db is None else gains_db[number]
            bits = curves.at(gains.reshape(-1, 1) + snr_db)
            means.append(bits.reshape(count, self._n_setups, -1).mean(axis=0))
        return np.array(means)

    def pooled(self, by_replicate: Real) -> Real:
        """[setup, snr], with every region counting alike."""
        return np.asarray(np.average(by_replicate, axis=0, weights=self._counts))

    def margins(self, snr_db: Real, by_replicate: Real) -> Real:
        """Half the 95% interval [setup, setup, snr] of the difference between two means.

        The diagonal is for each setup's own mean. Replicates show the whole scatter from drive to
        drive, and one drive that of its fading. The bias of fitting the precoder comes on top.
        """
        each = [_at(snr_db, p, p.anchor_bias_bits, 10) / len(p.anchor_db) for p in self._replicates]
        bias = self.pooled(np.array(each))
        if len(by_replicate) > 1:
            _, scatter = weighted_mean(differences(by_replicate, axis=1), np.array(self._counts))
        else:
            (route,) = self._replicates
            scatter = np.sqrt(_at(snr_db, route, route.anchor_margin_bits**2, 5)) / self._counts[0]
        return np.asarray(scatter + abs(differences(bias, axis=0)))


def _at(snr_db: Real, route: RegionCurves, values: Real, decade_db: float) -> Real:
    """The sum [..., snr] over the regions of values [region, ..., anchor].

    Anchors are the few SNRs at which a region's errors are known. Between them the values are
    interpolated, and below the first they fall tenfold in `decade_db`, as the rate does.
    """
    total = np.zeros((*values.shape[1:-1], len(snr_db)))
    distinct, which = np.unique(route.anchor_db, axis=0, return_inverse=True)
    for number, anchors in enumerate(distinct):
        weights = np.array([np.interp(snr_db, anchors, row) for row in np.eye(len(anchors))])
        weights *= 10 ** (np.minimum(snr_db - anchors[0], 0) / decade_db)
        total += values[which == number].sum(axis=0) @ weights
    return total
