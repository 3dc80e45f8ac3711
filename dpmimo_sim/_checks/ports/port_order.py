"""Ports that are declared in another order than the powers show."""

import numpy as np

from dpmimo_sim._checks.check import Check
from dpmimo_sim._checks.evidence import Evidence
from dpmimo_sim._checks.finding import Disturbs, Finding, Harm
from dpmimo_sim._checks.receiver.noise_regions import NoiseRegions
from dpmimo_sim._checks.receiver.phase_jumps import PhaseJumps
from dpmimo_sim._checks.survey import Overview
from dpmimo_sim._domain.antennas.port_order import FEWEST_SAMPLES, fit_port_order
from dpmimo_sim._domain.channel.route import RecordedRoute
from dpmimo_sim._maths.arrays import Real

_EFFECT = "The setups then hold other antennas than their names say"


class WrongPortOrder(Check):
    name = "port_order"
    priority = 100

    def judge(self, evidence: Evidence) -> Finding | None:
        """Powers without a clear pattern refute no order."""
        power, route = route_power(evidence), evidence.route
        if route.trusted_labels or not power.any() or evidence.n_samples < FEWEST_SAMPLES:
            return None
        pattern = fit_port_order(power, route.tx, route.rx, evidence.used)
        if pattern is None:
            return None
        if not pattern.fits_declared:
            crossed = (
                " The strong pairs lie off the diagonal, so list the polarizations of one end the "
                "other way round."
            ) * pattern.crossed
            text = (
                f"the power pattern fits another port order: with {pattern.order}, co- and "
                f"cross-polar power differ by {pattern.contrast_db:.1f} dB, against "
                f"{pattern.declared_db:z.1f} dB as declared, apart from the chains' "
                f"gains.{crossed} {_EFFECT}; check `channel.tx` and `channel.rx`"
            )
        elif pattern.crossed:
            slanted = any(port.polarization in ("+45", "-45") for port in route.tx)
            unknown = isinstance(route, RecordedRoute) and not route.knows_convention
            text = (
                f"the declared cross-polar links are {pattern.contrast_db:.1f} dB stronger than "
                f"the co-polar ones: the strong pairs lie off the diagonal. {_EFFECT}; check "
                "whether the polarizations are swapped in `channel.tx` or `channel.rx`"
            )
            if slanted and unknown:
                text += ". For the slants of Sionna or QuaDRiGa, add `channel.convention: 3gpp`"
        else:
            return None
        return Finding(Harm.WRONG, text, Disturbs.MODEL, [PhaseJumps])


def route_power(evidence: Evidence) -> Real:
    """[rx, tx], with equal weight for each region that holds a channel."""
    real = ~evidence.survey[NoiseRegions].find(evidence)[0]
    return np.asarray(evidence.survey[Overview].port_power[real].sum(axis=0, dtype=float))
