"""Errors from the scatter between the neighbouring regions of a slow drive.

Part of the fading there is slower than a region, so a region's own estimate of its error is both
rough and too small. Its neighbours show the rest, as long as they have the same statistics.
"""

import numpy as np

from dpmimo_sim._maths.arrays import Flags, Real

_NEAR = 3
_FAR = 24
# Next neighbours share some of their error, which their difference would miss.
_LAG = 2
# Some fading lasts for several regions. Over this lag the variance may be this much larger.
_LONG_LAG = 5
_MOST_SHARED = 1.5
_ALIKE = 0.6
_JUMP = 3.5
_MEDIAN_OF_NORMAL = 0.6745
_FEWEST_RESIDUALS = 4
_WEIGHT_OF_ROUTE = 8.0
_USUAL_FACTOR = 1.4
_FACTORS = (0.7, 3.0)
# Past this the channel itself changes from region to region, and its scatter says nothing.
_MOST_SCATTER = 5.0
# What the factor's own error adds to an interval.
_ALLOWANCE = 1.08


class Neighbours:
    """Regions count as alike if their `log_fading` [region], the ln of Var|h|²/E²|h|², is close."""

    def __init__(self, log_fading: Real) -> None:
        self._alike = {
            offset: abs(_shifted(log_fading, offset) - log_fading) < _ALIKE
            for offset in range(-_FAR, _FAR + 1)
        }

    def total(self, values: Real, reach: int = _NEAR, *, apart: bool = False) -> tuple[Real, Real]:
        """The sum and the count of the known values [region, ...] of each one's like neighbours.

        With `apart`, it and those that share its error are left out.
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
        """Their mean; NaN where there is none."""
        total, count = self.total(values, reach)
        return np.asarray(total / np.where(count, count, np.nan))

    def calibrated(self, values: Real, errors: Real) -> tuple[Real, Flags]:
        """Standard errors [region, ...] from the regions' own, and if the route could show them."""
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
        """Squared residuals over the errors, without jumps; their mean; and if they are enough."""
        between = _along(self._alike[-lag] & self._alike[lag], values)
        with np.errstate(invalid="ignore", divide="ignore"):
            # A second difference, which a steady drift does not reach.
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
