"""Links and curves from arrays that come without a scenario, for `formulas`."""

import warnings
from collections.abc import Sequence
from functools import cache, partial
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from dpmimo_sim._components.decompositions import Moment
from dpmimo_sim._components.precoders.on_eigenmodes import EqualPower, suited_to
from dpmimo_sim._domain import limits
from dpmimo_sim._domain.antennas.ports import Setup
from dpmimo_sim._domain.channel.link import Decomposition, Link, warn_of_excess_streams
from dpmimo_sim._domain.crossings import STREAMS, Outcome, compare, scan_points
from dpmimo_sim._domain.errors import DpmimoWarning, InputError, suggest
from dpmimo_sim._domain.plugins import calls
from dpmimo_sim._domain.plugins.interfaces import DecompositionEstimator, Evaluator, Precoder
from dpmimo_sim._domain.plugins.options import InMemory
from dpmimo_sim._maths.arrays import Complex, Flags, Real, from_db, power, to_db
from dpmimo_sim._scenario.registry import Registry
from dpmimo_sim._scenario.shapes.base import Context
from dpmimo_sim._scenario.shapes.objects import Pluggable

_ANY_DP_SETUP = Setup(["1V", "1H"], ["1V", "1H"])
_registry = cache(Registry)


def checked_samples(h: Any) -> Complex:
    """[sample, rx, tx] in double precision."""
    samples = InMemory.of(h).array
    if samples.ndim != 3 or not samples.size or samples.dtype.kind not in "iufc":
        raise InputError(
            f"the channel must be numbers [sample, rx, tx], not {samples.dtype} of shape "
            f"{samples.shape}; join time and frequency with h.reshape(-1, n_rx, n_tx)"
        )
    if max(samples.shape[1:]) > limits.SETUP_PORTS:
        raise InputError(f"the shape {samples.shape} has too many ports; the samples come first")
    if not (np.isfinite(samples).all() and samples.any()):
        raise InputError("the channel holds NaN or infinity, or no power; leave such samples out")
    return np.asarray(samples, np.complex128)


def checked_snr_db(snr_db: Any) -> Real:
    """As an array."""
    values = np.asarray(snr_db)
    if values.dtype.kind not in "iuf" or not (values.size and (abs(values) <= limits.SNR_DB).all()):
        raise InputError(f"`snr_db` must be one or more numbers within ±{limits.SNR_DB} dB")
    return values.astype(float)


def link_of(
    h: Any,
    rank: int,
    estimator: Any = "moment",
    tx: Sequence[str] | None = None,
    rx: Sequence[str] | None = None,
) -> Link:
    """Without labels, every port counts as V."""
    samples = checked_samples(h)
    n_rx, n_tx = samples.shape[1:]
    ends = ((tx, n_tx), (rx, n_rx))
    setup = Setup(
        *([f"{i + 1}V" for i in range(n)] if ports is None else ports for ports, n in ends)
    )
    if (len(setup.rx), len(setup.tx)) != (n_rx, n_tx):
        raise InputError(f"the channel has {n_tx} TX and {n_rx} RX ports; label each")
    if estimator == "moment":
        moment = {"kind": "builtin:moment", "rank": rank}
        decompose = partial(_by_moments, _component(DecompositionEstimator, moment))
    else:
        decompose = partial(calls.decompose, _component(DecompositionEstimator, estimator))
    return Link(
        samples, setup, decompose=decompose, warn=partial(warnings.warn, category=DpmimoWarning)
    )


def _by_moments(estimator: Moment, link: Link) -> Decomposition:
    # A scenario's SP setups keep one component whatever the rank; here the rank alone says.
    return estimator.decompose(Link(link.samples, _ANY_DP_SETUP))


def _component(interface: Any, given: Any) -> Any:
    if isinstance(given, interface):
        return given
    registry = _registry()
    # These are the paper's formulas, whichever plugins are installed.
    if isinstance(given, str) and f"builtin:{given}" in registry.kinds(interface):
        given = f"builtin:{given}"
    return Pluggable(interface).read(given, Context(registry, Path.cwd()))


@attrs.frozen
class Curve:
    """A link's rate against the SNR. It `warns` of more streams than the receiver separates."""

    link: Link
    evaluator: Evaluator
    precoder: Precoder
    warns: bool = True

    @classmethod
    def of(cls, link: Link, evaluator: Any, precoder: Any) -> "Curve":
        """From components as a scenario gives them."""
        evaluator = _component(Evaluator, evaluator)
        curve = cls(link, evaluator, suited_to(evaluator, _component(Precoder, precoder)))
        if curve.evaluator.needs_eigenmodes and not curve.precoder.on_eigenmodes:
            raise InputError(f"{curve.evaluator.kind} needs a precoder on the eigenmodes of E[HᴴH]")
        return curve

    def bits(self, snr_db: Real) -> Real:
        """[snr]."""
        precoding = calls.precode(self.precoder, self.link, from_db(snr_db))
        if self.evaluator.separates_streams and self.warns:
            warn_of_excess_streams(self.link, precoding)
        return calls.evaluate(self.evaluator, self.link, precoding)


def crossings(
    h_sp: Any, h_dp: Any, evaluator: Any, rank: int, streams: str
) -> tuple[Real, Flags, bool]:
    """Each crossing in dB, whether DP wins above it, and whether DP wins at the lowest SNR."""
    if streams not in STREAMS:
        raise InputError(f'no streams "{streams}"; {suggest(str(streams), STREAMS)}')
    sp, dp = (
        Curve.of(link, evaluator, EqualPower(streams=n) if streams == "1v2" else "water-filling")
        for n, link in ((1, link_of(h_sp, 1)), (2, link_of(h_dp, rank)))
    )
    # The streams of `1v2` are no choice of the user's.
    sp, dp = (attrs.evolve(curve, warns=streams != "1v2") for curve in (sp, dp))
    changes = np.concatenate([calls.thresholds(c.precoder, c.link) for c in (sp, dp)])
    gain_db = to_db(max(power(curve.link.samples).mean() for curve in (sp, dp)))
    points = scan_points(to_db(changes)[None], np.array([gain_db]))
    bits = np.array([curve.bits(points[0]) for curve in (sp, dp)])
    if not np.isfinite(bits).all():
        raise InputError(f"{sp.evaluator.kind} gives no finite value at some SNRs; use another")
    found = compare(points, bits[:1], bits[1:], lambda _, at: dp.bits(at) - sp.bits(at))
    overtakes = np.isin(found.outcome, [Outcome.DP_ABOVE, Outcome.SP_ABOVE])
    ahead = found.outcome[0] in (Outcome.SP_ABOVE, Outcome.DP_ALWAYS, Outcome.DP_THEN_TIE)
    return found.snr_db[overtakes], found.outcome[overtakes] == Outcome.DP_ABOVE, ahead
