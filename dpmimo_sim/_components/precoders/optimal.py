"""The capacity-achieving input."""

from functools import partial
from typing import ClassVar

import attrs
import numpy as np

from dpmimo_sim._components.precoders.water_filling import WaterFilling
from dpmimo_sim._domain.components import Precoder
from dpmimo_sim._domain.errors import InputError
from dpmimo_sim._domain.link import Link, Precoding
from dpmimo_sim._maths.arrays import Real
from dpmimo_sim._maths.optimal_input import Optimum, optimal_input, sample_grams

# The Hessian has the fourth power of this many entries.
_MOST_TX_PORTS = 16
_CERTIFIED_NATS = 1e-4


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
        optima = [
            link.cached((self, value), partial(_solve, link, value)) for value in snr.tolist()
        ]
        return Precoding(
            snr, np.array([o.basis for o in optima]), np.array([o.powers for o in optima])
        )


def _solve(link: Link, snr: float) -> Optimum:
    grams = link.cached("sample grams", lambda: sample_grams(link.samples.T))
    start = WaterFilling().precode(link, np.array([snr]))
    optimum = optimal_input(snr * grams, start.basis, start.powers[0])
    if not optimum.gap < _CERTIFIED_NATS:
        link.warn("the optimal precoder could not be certified at some SNRs; the MI may be too low")
    return optimum
