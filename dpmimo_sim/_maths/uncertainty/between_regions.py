"""Standard errors from the scatter between the neighbouring regions of a slow drive.

Part of the fading there is slower than a region, so a region's own standard error e_i is both noisy
and too small. Neighbours with the same statistics ("like" regions) show the missing part. With x_i
the value in region i, and n the number of terms in a sum:

    p_i² = Σ e_j² / n                                 over like regions with |j - i| ≤ _NEAR
    z_i = (x_i - (x_{i-L} + x_{i+L})/2) / (√1.5·p_i)  if those are like regions; L = _LAG
    v = (Σ z_j² + m·_USUAL_FACTOR²) / (n + m)         over the route; m = _FEWEST_RESIDUALS
    v_i = (Σ z_j² + w·v) / (n + w)                    over like regions with |j - i| ≤ _FAR
    s = clip(v'/v, 1, _MOST_SHARED)                   where v' is v with L = _LONG_LAG
    error_i = _ALLOWANCE·clip(√(s·v_i), *_FACTORS)·p_i

If the errors are independent and of size p, the residual z has unit variance. So √v_i is the factor
by which p is too small. The method is our own. Some of its constants were set on simulated drives
like those of `benchmarks.accuracy coverage`, which checks all of them together.
"""

import numpy as np

from dpmimo_sim._maths.arrays import Flags, Real

SHARED_ERROR = 1.5  # Neighbours share part of their error, so their mean is this much less sure.
_NEAR = 3  # Own errors are pooled over this many regions on each side.
_FAR = 24  # The factor on them is estimated over this many regions on each side.
_LAG = 2  # Adjacent regions share some of their error, which their difference would miss.
_LONG_LAG = 5  # Some fading lasts for several regions, and shows only at a longer lag.
_MOST_SHARED = 1.5  # Such fading may raise the variance by at most this factor.
_ALIKE = 0.6  # Like regions differ by less than this in the ln of their amount of fading.
_JUMP = 3.5  # A residual beyond this many standard deviations is a jump, and is left out.
_MEDIAN_OF_NORMAL = 0.6745  # This is the median of |z| for a standard normal z.
_FEWEST_RESIDUALS = 4  # A route needs this many residuals to show its scatter.
_WEIGHT_OF_ROUTE = 8.0  # This is w: the route's v counts as much as this many residuals.
_USUAL_FACTOR = 1.4  # This factor is assumed before any residual is seen.
_FACTORS = (0.7, 3.0)  # The estimated factor is kept within this range.
_MOST_SCATTER = 5.0  # If z scatters more, the channel itself changes, and z says nothing.
_ALLOWANCE = 1.08  # This widens the interval for the error of the estimated factor itself.


class Neighbours:
    """Regions count as alike if their `log_fading` [region], the ln of Var|h|²/E²|h|², is close."""

    def __init__(self, log_fading: Real) -> None:
        self._alike = {
            offset: abs(_shifted(log_fading, offset) - log_fading) < _ALIKE
            for offset in range(-_FAR, _FAR + 1)
        }

    def total(self, values: Real, reach: int = _NEAR, *, apart: bool = False) -> tuple[Real, Real]:
        """The sum and the count of finite values [region, ...] over each region's like neighbours.

        A region counts among them. With `apart`, it and the adjacent regions are left out.
        """
        total, count = np.zeros_like(values), np.zeros(values.shape)
        for offset in range(-reach, reach + 1):
            if _LAG * apart <= abs(offset) < len(values):
                other = _shifted(values, offset)
                counts = _along(self._alike[offset], values) & np.isfinite(other)
                total += np.where(counts, other, 0)
                count += counts
        return total, count

    def mean(self, values: Real, reach: int = _NEAR) -> Real:
        """The mean [region, ...] over each region's like neighbours; NaN where none has a value."""
        total, count = self.total(values, reach)
        return np.asarray(total / np.where(count, count, np.nan))

    def calibrated(self, values: Real, errors: Real) -> tuple[Real, Flags]:
        """error_i [region, ...] from x and e of that shape, and whether z was usable [...].

        Where it was not, the factor is _ALLOWANCE·_USUAL_FACTOR, and it multiplies max(p_i, e_i).
        """
        pooled = np.sqrt(self.mean(errors**2))
        (squares, of_route, shown), (_, farther, shown_farther) = (
            self._scatter(values, pooled, lag) for lag in (_LAG, _LONG_LAG)
        )
        total, count = self.total(squares, _FAR)
        variance = (total + _WEIGHT_OF_ROUTE * of_route) / (count + _WEIGHT_OF_ROUTE)
        variance *= np.where(shown & shown_farther, np.clip(farther / of_route, 1, _MOST_SHARED), 1)
        factor = _ALLOWANCE * np.clip(np.sqrt(variance), *_FACTORS)
        return factor * np.where(shown, pooled, np.fmax(pooled, errors)), shown

    def _scatter(self, values: Real, errors: Real, lag: int) -> tuple[Real, Real, Flags]:
        """z² [region, ...] with NaN at jumps, v [...], and whether z is usable [...]."""
        between = _along(self._alike[-lag] & self._alike[lag], values)
        with np.errstate(invalid="ignore", divide="ignore"):
            # A steady drift cancels in this second difference.
            residuals = values - (_shifted(values, -lag) + _shifted(values, lag)) / 2
            sizes = np.where(between, abs(residuals) / (1.5**0.5 * errors), np.nan)
        sizes[~np.isfinite(sizes)] = np.nan
        known = (~np.isnan(sizes)).sum(axis=0)
        middle = np.take_along_axis(np.sort(sizes, axis=0), known[None] // 2 % len(sizes), 0)[0]
        typical = middle / _MEDIAN_OF_NORMAL
        shown = (known >= _FEWEST_RESIDUALS) & (typical < _MOST_SCATTER)
        squares = np.where(shown & (sizes < _JUMP * typical), sizes**2, np.nan)
        total = np.nansum(squares, axis=0) + _FEWEST_RESIDUALS * _USUAL_FACTOR**2
        return squares, total / ((~np.isnan(squares)).sum(axis=0) + _FEWEST_RESIDUALS), shown


def _shifted(values: Real, offset: int) -> Real:
    """The value `offset` regions on, or NaN."""
    shifted = np.full_like(values, np.nan)
    if count := max(len(values) - abs(offset), 0):
        start = max(-offset, 0)
        shifted[start : start + count] = values[start + offset :][:count]
    return shifted


def _along(flags: Flags, values: Real) -> Flags:
    return flags.reshape(-1, *(1,) * (values.ndim - 1))
