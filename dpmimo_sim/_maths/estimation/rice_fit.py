"""Maximum likelihood for one dominant part with a uniform random phase.

In whitened samples x, whose sample covariance is I, the model h = v·e^{jφ} + Gaussian comes down to
one direction u in which y = uᴴx is Ricean, with a steady amplitude α and scatter σ² = 1 - α². In
every other direction it is Gaussian. So the fit searches for the u and α that maximize the mean
log-ratio of the Rice density to the Rayleigh density, which is called the gain:

    g = 1 - ln σ² - (1 + α²)/σ² + mean of ln I₀(2α|y|/σ²)
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from dpmimo_sim._maths.arrays import Complex, Real

_TABLE_SIZE = 8192
_NODES = 28
_MOST_STEPS = 40
_SMALLEST_DEFICIT = 1e-15
# The search ends when a step adds less than this to the log-likelihood of all samples together.
_SETTLED = 2e-3
_STEPS_AHEAD = 6


class Part(NamedTuple):
    """A fitted part: its signal y and the posterior mean of e^{jφ}, both [sample].

    `gain` is the log-likelihood of a sample, in nats, over that of a channel without the part.
    """

    signal: Complex
    phasors: Complex
    gain: float


@cache
def _bessel_table() -> tuple[Complex, ...]:
    """Three smooth functions of w = 1/(1+t), each as a line in every cell: intercept + j·slope.

    With A(t) = I₁(t)/I₀(t), they are (1 - A)/w, A'/w² and ln(I₀·e⁻ᵗ/√w). Looking them up is several
    times faster than SciPy's Bessel functions, and keeps its digits at a large t.
    """
    w = np.linspace(0, 1, _TABLE_SIZE + 1)[1:-1]
    shortfall, slope, scaled_bessel = _von_mises(1 / w - 1)
    inner = [shortfall / w, slope / w**2, np.log(scaled_bessel / np.sqrt(w))]
    at_infinity, at_zero = [0.5, 0.5, -0.5 * np.log(2 * np.pi)], [1, 0.5, 0]
    values = np.column_stack([at_infinity, inner, at_zero])
    steps = np.diff(values, append=values[:, -1:])
    # As one complex number, both are fetched by one look-up.
    lines = (values - steps * np.arange(_TABLE_SIZE + 1)) + 1j * (steps * _TABLE_SIZE)
    return tuple(lines)


def _von_mises(t: Real) -> tuple[Real, Real, Real]:
    """1 - A(t), A'(t) and I₀(t)·e⁻ᵗ: moments of x = 1 - cos θ under the weight exp(-tx).

    The midpoint rule is exact to rounding here, and spares the slow import of scipy.special.
    """
    # Past this angle the weight is below e⁻⁴⁵.
    widest = np.arccos(np.maximum(1 - 45 / t, -1))
    x = 2 * np.sin(np.outer((np.arange(_NODES) + 0.5) / (2 * _NODES), widest)) ** 2
    weights = np.exp(-t * x)
    mean = np.average(x, 0, weights)
    return mean, np.average((x - mean) ** 2, 0, weights), weights.mean(axis=0) * widest / np.pi


def fading_of(signals: Complex) -> Real:
    """The variance of |y|² for signals [..., sample] of unit power: 1 for Rayleigh fading."""
    deviations = np.abs(signals) ** 2 - 1
    fading: Real = np.vecdot(deviations, deviations) / signals.shape[-1]
    return fading


class _Signal:
    """The samples y in one direction [dimension], which is made a unit vector."""

    def __init__(self, white: Complex, direction: Complex) -> None:
        self.direction = direction / _length(direction)
        self.values = self.direction.conj().dot(white)
        self.amplitude = np.abs(self.values) + 1e-300
        offset = self.amplitude - 1
        self.spread = float(offset.dot(offset)) / (2 * len(offset))


class _Trial:
    """The likelihood of a signal under one α. What only a step from here needs is left till then.

    The deficit 1 - α is stored rather than α, which would round to one at a high K-factor.
    """

    def __init__(self, signal: _Signal, deficit: float) -> None:
        self.signal, self.deficit = signal, deficit
        alpha, scatter = 1 - deficit, deficit * (2 - deficit)
        self._sharpness = 2 * alpha / scatter
        self._w = w = 1 / (1 + self._sharpness * signal.amplitude)
        self._cells = (w * _TABLE_SIZE).astype(np.intp)
        # The mean of ln(I₀(t)) - t.
        log_bessel = float((self._look_up(2) + 0.5 * np.log(w)).sum()) / len(w)
        misfit = (2 * signal.spread * alpha + deficit**2) / scatter
        self.gain = 1 - math.log(scatter) - misfit + log_bessel

    def part(self) -> Part:
        """The part at this direction and α."""
        shrink = (1 - self._look_up(0) * self._w) / self.signal.amplitude
        return Part(self.signal.values, shrink * self.signal.values, self.gain)

    def step(self, white: Complex) -> "_Trial":
        """Newton's step in α and in the direction."""
        signal, w, count = self.signal, self._w, len(self._w)
        # 1 - A(t) and A'(t).
        shortfall, slope = self._look_up(0) * w, self._look_up(1) * w * w
        em_deficit = signal.spread + float(signal.amplitude.dot(shortfall)) / count
        deficit = self._next_deficit(em_deficit, float(slope.dot(signal.amplitude**2)) / count)
        if len(white) == 1:
            return _Trial(signal, deficit)
        shrink = (1 - shortfall) / signal.amplitude
        pull = np.vecdot(shrink * signal.values, white) / count
        curvature = 1 - em_deficit - float((shrink + self._sharpness * slope).sum()) / (2 * count)
        across = pull - signal.direction * np.vdot(signal.direction, pull)
        turned = signal.direction + across / max(curvature, _length(across), 1e-12)
        return _Trial(_Signal(white, turned), deficit)

    def halfway_to(self, other: "_Trial", white: Complex) -> "_Trial":
        """The trial halfway to `other`, for use after a step that overshot."""
        signal = self.signal
        if len(white) > 1:
            signal = _Signal(white, signal.direction + other.signal.direction)
        return _Trial(signal, (self.deficit * other.deficit) ** 0.5)

    def _next_deficit(self, em_deficit: float, weighted_slope: float) -> float:
        deficit = self.deficit
        alpha, scatter = 1 - deficit, deficit * (2 - deficit)
        em_rate = weighted_slope * 2 * (1 + alpha**2) / scatter**2
        wanted = deficit + (em_deficit - deficit) / max(1 - em_rate, 0.01)
        lowest = max(min(em_deficit, deficit / 2), _SMALLEST_DEFICIT)
        return min(max(wanted, lowest), deficit + alpha / 3)

    def _look_up(self, function: int) -> Real:
        lines = _bessel_table()[function].take(self._cells)
        values: Real = lines.real + lines.imag * self._w
        return values


def _length(vector: Complex) -> float:
    return math.sqrt(np.vdot(vector, vector).real)


def fit_part(white: Complex, start: Complex, needed_gain: float = -np.inf) -> Part:
    """Climb from a direction [dimension] to the nearest maximum, in samples [dimension, sample].

    The fixed point is that of EM, which takes hundreds of steps where the part is weak. These are
    Newton steps instead, with the Hessian that the model implies, halved when they overshoot.
    The climb is given up once `needed_gain` is out of reach.
    """
    count = white.shape[1]
    signal = _Signal(white, start)
    fading = min(float(fading_of(signal.values)), 0.95)
    best = trial = _Trial(signal, max(-math.expm1(math.log1p(-fading) / 4), _SMALLEST_DEFICIT))
    for step in range(1, _MOST_STEPS):
        trial = trial.step(white) if trial is best else trial.halfway_to(best, white)
        improvement = (trial.gain - best.gain) * count
        if improvement > 0:
            best = trial
        hopeless = step > 1 and best.gain + _STEPS_AHEAD * abs(improvement) / count < needed_gain
        if hopeless or abs(improvement) < _SETTLED:
            break
    return best.part()
