"""Checks of the components that work on a link."""

import numpy as np

from dpmimo_sim._components.decompositions import Moment
from dpmimo_sim._components.evaluators.approximations import LowerBound
from dpmimo_sim._components.evaluators.exact import Exact
from dpmimo_sim._components.precoders.on_eigenmodes import EqualPower, WaterFilling
from dpmimo_sim._domain.channel.link import Link
from dpmimo_sim._domain.channel.precoding import Precoding
from dpmimo_sim._domain.plugins.batch_interfaces import OneOrTwoStreams
from dpmimo_sim._domain.plugins.interfaces import (
    DecompositionEstimator,
    Evaluator,
    Precoder,
    SampleEvaluator,
)
from dpmimo_sim._maths.arrays import Real, adjoint, to_db
from dpmimo_sim.testing._fixtures import SNR, close, expect, fresh

_TINY = 1e-6
_USUAL_CAUSES = "are its units nats, or does a transpose lack its conjugate?"


def check_estimator(estimator: DecompositionEstimator, case: str, link: Link) -> None:
    """R̄ and R̃ are semidefinite, add up to about R, and follow the channel's scale."""
    parts = estimator.decompose(link)
    largest = np.linalg.eigvalsh(link.correlation)[-1]
    for name, matrix in (("dominant", parts.dominant), ("diffuse", parts.diffuse)):
        expect(matrix.shape == link.correlation.shape, f"`{name}` has the wrong shape on {case}")
        hermitian = np.abs(matrix - adjoint(matrix)).max() <= 1e-9 * largest
        semidefinite = hermitian and np.linalg.eigvalsh(matrix)[0] >= -1e-9 * largest
        expect(semidefinite, f"`{name}` is not positive semidefinite on {case}")
    expect(
        close(parts.dominant + parts.diffuse, link.correlation, 0.2),
        f"the parts are far from adding up to R on {case}; sub-link (r, t) has index t·n_rx + r",
    )
    if parts.states is not None:
        expect(
            parts.states.shape[1:] == link.samples.shape[1:],
            f"`states` is not [state, rx, tx] on {case}",
        )
        implied = Link(parts.states, link.setup).correlation
        expect(
            close(implied, parts.dominant, 0.02), f"`states` do not average to `dominant` on {case}"
        )
    scaled = estimator.decompose(fresh(link, _TINY)).dominant / _TINY**2
    expect(
        close(scaled, parts.dominant, 1e-4),
        f"the result changes with the channel's scale, or from call to call, on {case}",
    )


def check_precoder(precoder: Precoder, case: str, link: Link) -> None:
    """Q is a covariance of trace one, and depends on its own SNR alone."""
    precoding = precoder.precode(link, SNR)
    powers, basis = precoding.powers, precoding.basis
    expect(np.array_equal(precoding.snr, SNR), f"`snr` is not what was asked for on {case}")
    expect(powers.shape == (len(SNR), basis.shape[-1]), f"`powers` is not [snr, stream] on {case}")
    expect(basis.shape[-2] == len(link.setup.tx), f"`basis` is not [tx, stream] on {case}")
    expect(
        (powers >= 0).all() and np.allclose(powers.sum(axis=1), 1),
        f"the powers are not shares of one on {case}",
    )
    expect(
        np.allclose(adjoint(basis) @ basis, np.eye(basis.shape[-1])),
        f"`basis` is not orthonormal on {case}",
    )
    if precoder.on_eigenmodes:
        expect(
            basis is link.eigenmodes,
            "`on_eigenmodes` is set, but the basis is not `link.eigenmodes`",
        )
    alone = precoder.precode(fresh(link), SNR[2:3]).covariance
    expect(
        close(alone, precoding.covariance[2:3], 1e-4),
        f"Q at one SNR depends on the others, or on chance, on {case}",
    )


def check_evaluator(evaluator: Evaluator, case: str, link: Link) -> None:
    """One finite value for each SNR, that depends on the link and on ρQ at that SNR alone."""
    if not evaluator.needs_decomposition:
        link = Link(link.samples, link.setup)
    precoding = WaterFilling().precode(link, SNR)
    bits = evaluator.evaluate(link, precoding)
    expect(
        np.shape(bits) == SNR.shape and np.isrealobj(bits),
        f"`evaluate` does not give one real value an SNR on {case}",
    )
    expect(np.isfinite(bits).all(), f"`evaluate` is not finite from -30 to 60 dB on {case}")
    # The paper's lower bound is the one built-in that is no rate.
    expect(
        isinstance(evaluator, LowerBound) or bits.min() > -_TINY,
        f"`evaluate` gives a negative rate, {bits.min():.3g} bit, on {case}",
    )
    other = fresh(link)
    alone = evaluator.evaluate(other, WaterFilling().precode(other, SNR[2:3]))
    expect(
        close(alone, bits[2:3]),
        f"the value at one SNR depends on the others, or on chance, on {case}; use `link.rng()`",
    )
    if not evaluator.needs_eigenmodes:
        by_snr = Precoding(SNR, np.tile(link.eigenmodes, (len(SNR), 1, 1)), precoding.powers)
        expect(
            close(evaluator.evaluate(link, by_snr), bits),
            f"a basis for each SNR changes the value on {case}",
        )
    if isinstance(evaluator, SampleEvaluator):
        each = evaluator.per_sample(link, precoding)
        expect(
            each.shape == (len(SNR), len(link.samples)),
            f"`per_sample` is not [snr, sample] on {case}",
        )
        expect(
            close(each.mean(axis=1), bits), f"`evaluate` is not the mean of `per_sample` on {case}"
        )


def compare_with_exact(
    evaluator: Evaluator, relation: str, tolerance: float, case: str, link: Link
) -> None:
    """The rate equals or bounds the exact MI, and a bound is tight for one steady stream."""
    excess = _excess(evaluator, link, WaterFilling().precode(link, SNR))
    fault = {"equal": np.abs(excess), "below": excess, "above": -excess}[relation]
    worst = int(fault.argmax())
    expect(
        fault[worst] <= tolerance,
        f"the rate is {excess[worst]:+.3g} bit from the exact MI at {to_db(SNR[worst]):.0f} dB "
        f"on {case}; {_USUAL_CAUSES}",
    )
    phases = np.exp(1j * np.arange(len(link.samples)))[:, None, None]
    steady = Link(link.samples[:1] * phases, link.setup, decompose=Moment().decompose)
    (excess,) = _excess(evaluator, steady, EqualPower(streams=1).precode(steady, SNR[2:3]))
    expect(
        abs(excess) <= tolerance,
        f"the rate of one stream without fading is {excess:+.3g} bit from the exact MI on {case}; "
        + _USUAL_CAUSES,
    )


def _excess(evaluator: Evaluator, link: Link, precoding: Precoding) -> Real:
    excess: Real = evaluator.evaluate(link, precoding) - Exact().evaluate(link, precoding)
    return excess


def check_closed_form(evaluator: Evaluator, sp: Link, dp: Link) -> None:
    """`crossing_1v2` is where the two curves meet."""
    sp = fresh(sp, 3.0)
    if snr := evaluator.crossing_1v2(sp, dp):
        at_sp, at_dp = (
            evaluator.evaluate(k, OneOrTwoStreams().precode(k, np.array([snr]))) for k in (sp, dp)
        )
        expect(close(at_sp, at_dp), "`evaluate` gives SP and DP different values at `crossing_1v2`")
