"""Maximum likelihood for one dominant part with a uniform random phase.

In whitened samples x, whose sample covariance is I, the model h = v·e^{jφ} + Gaussian comes down to
one direction u in which y = uᴴx is Ricean, with a steady amplitude α and scatter 1 - α². In every
other direction it is Gaussian. So the fit is a search for u and α.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from dpmimo_sim._maths.arrays import Complex, Real, power

_TABLE_SIZE = 8192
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
def _bessel_table() -> tuple[Real, Real]:
    """Three smooth functions of w = 1/(1+t) and their steps, with A(t) = I₁(t)/I₀(t).

    They are (1 - A)/w, A'/w² and ln(I₀·e⁻ᵗ/√w). Looking them up is several times faster than
    SciPy's Bessel functions, and keeps its digits at a large t.
    """
    from scipy.special import i0e, i1e

    w = np.linspace(0, 1, _TABLE_SIZE + 1)[1:-1]
    t = 1 / w - 1
    ratio = i1e(t) / i0e(t)
    inner = [(1 - ratio) / w, (1 - ratio / t - ratio**2) / w**2, np.log(i0e(t) / np.sqrt(w))]
    at_infinity, at_zero = [0.5, 0.5, -0.5 * np.log(2 * np.pi)], [1, 0.5, 0]
    values = np.column_stack([at_infinity, inner, at_zero])
    return values, np.diff(values, append=values[:, -1:])


def _bessel_terms(t: Real) -> tuple[Real, Real, float]:
    """1 - A(t), A'(t), and the mean of ln(I₀(t)) - t."""
    values, steps = _bessel_table()
    w = 1 / (1 + t)
    place = w * _TABLE_SIZE
    cell = place.astype(np.intp)
    terms = steps.take(cell, axis=1)
    terms *= place - cell
    terms += values.take(cell, axis=1)
    return terms[0] * w, terms[1] * w * w, float(terms[2].sum() + np.log(w).sum() / 2) / len(t)


def fading_of(signals: Complex) -> Real:
    """The variance of |y|² for signals [..., sample] of unit power: 1 for Rayleigh fading."""
    deviations = power(signals) - 1
    fading: Real = np.vecdot(deviations, deviations) / signals.shape[-1]
    return fading


def fit_part(white: Complex, start: Complex, needed_gain: float = -np.inf) -> Part:
    """Climb from a direction [dimension] to the nearest maximum, in samples [dimension, sample].

    The fixed point is that of EM, which takes hundreds of steps where the part is weak. These are
    Newton steps instead, with the Hessian that the model implies, halved when they overshoot.
    The climb is given up once `needed_gain` is out of reach.
    """
    count = white.shape[1]
    direction = start / np.linalg.norm(start)
    signal = direction.conj() @ white
    # 1 - α is carried rather than α, which would round to one at a high K-factor.
    fading = min(float(fading_of(signal)), 0.95)
    deficit = max(-np.expm1(np.log1p(-fading) / 4), _SMALLEST_DEFICIT)
    best = Part(signal, np.zeros(count, complex), -np.inf)
    best_direction, best_deficit = direction, deficit
    for step in range(_MOST_STEPS):
        alpha, scatter = 1 - deficit, deficit * (2 - deficit)
        amplitude = np.sqrt(power(signal)) + 1e-300
        sharpness = 2 * alpha / scatter
        shortfall, slope, log_bessel = _bessel_terms(sharpness * amplitude)
        offset = amplitude - 1
        spread = offset @ offset / (2 * count)
        misfit = (2 * spread * alpha + deficit**2) / scatter
        gain = 1 - np.log(scatter) - misfit + log_bessel
        improvement = (gain - best.gain) * count
        if improvement > 0:
            shrink = (1 - shortfall) / amplitude
            best, best_direction, best_deficit = (
                Part(signal, shrink * signal, gain),
                direction,
                deficit,
            )
        hopeless = step > 1 and best.gain + _STEPS_AHEAD * abs(improvement) / count < needed_gain
        if hopeless or abs(improvement) < _SETTLED:
            break
        if improvement < 0:
            direction, deficit = direction + best_direction, (deficit * best_deficit) ** 0.5
        else:
            em_deficit = spread + amplitude @ shortfall / count
            em_rate = (amplitude * amplitude) @ slope / count * 2 * (1 + alpha**2) / scatter**2
            wanted = deficit + (em_deficit - deficit) / max(1 - em_rate, 0.01)
            lowest = max(min(em_deficit, deficit / 2), _SMALLEST_DEFICIT)
            deficit = min(max(wanted, lowest), deficit + alpha / 3)
            if len(white) > 1:
                pull = white @ best.phasors.conj() / count
                curvature = 1 - em_deficit - (shrink.sum() + sharpness * slope.sum()) / (2 * count)
                across = pull - direction * np.vdot(direction, pull)
                direction = direction + across / max(curvature, np.linalg.norm(across), 1e-12)
        if len(white) > 1:
            direction = direction / np.linalg.norm(direction)
            signal = direction.conj() @ white
    return best
