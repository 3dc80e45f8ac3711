"""The capacity-achieving input."""

from typing import ClassVar, TypeAlias

import attrs
import numpy as np

from dpmimo_sim._components.precoders.on_eigenmodes import WaterFilling
from dpmimo_sim._domain.channel.link import Link
from dpmimo_sim._domain.channel.precoding import Precoding
from dpmimo_sim._domain.errors import InputError
from dpmimo_sim._domain.plugins.interfaces import Precoder
from dpmimo_sim._maths.arrays import Complex, Real
from dpmimo_sim._maths.precoding.mi_derivatives import slopes_of
from dpmimo_sim._maths.precoding.optimal_input import optimal_inputs

# The Hessian has the fourth power of this many entries.
_MOST_TX_PORTS = 16
_CERTIFIED_NATS = 1e-4

_Known: TypeAlias = dict[float, tuple[Complex, Real]]
"""The basis and the powers at each SNR."""


@attrs.frozen
class Optimal(Precoder):
    """The covariance that maximizes the MI of the region's samples, certified by its KKT gap."""

    kind: ClassVar[str] = "optimal"

    def precode(self, link: Link, snr: Real) -> Precoding:
        if len(link.setup.tx) > _MOST_TX_PORTS:
            raise InputError(
                f"optimal handles up to {_MOST_TX_PORTS} TX ports, and a setup has "
                f"{len(link.setup.tx)}; use water-filling",
                ("precoding",),
            )
        # The searches for crossings come back to the same SNRs.
        known: _Known = link.cached(self, dict)
        if new := [value for value in dict.fromkeys(snr.tolist()) if value not in known]:
            known.update(_solve(link, new))
        optima = [known[value] for value in snr.tolist()]
        return Precoding(snr, np.array([o[0] for o in optima]), np.array([o[1] for o in optima]))


def _solve(link: Link, snrs: list[float]) -> _Known:
    # Scaled to a strongest gain of one, so that products of many gains stay in range.
    gain = link.gains[0]
    channel = link.cached(
        slopes_of, lambda: slopes_of(np.tensordot(link.eigenmodes.T / gain**0.5, link.samples.T, 1))
    )
    snr = np.array(snrs)
    optima = optimal_inputs(channel, gain * snr, WaterFilling().precode(link, snr).powers)
    if not (optima.gap < _CERTIFIED_NATS).all():
        link.warn("the optimal precoder could not be certified at some SNRs; the MI may be too low")
    found = zip(link.eigenmodes @ optima.basis, optima.powers, strict=True)
    return dict(zip(snrs, found, strict=True))
