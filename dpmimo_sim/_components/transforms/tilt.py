"""Antennas that are not held upright."""

from typing import Annotated, ClassVar

import attrs

from dpmimo_sim._components._angles import Angle, check_angle, degrees_at
from dpmimo_sim._components.transforms._pairs import pairs_for, seen_by
from dpmimo_sim._domain.channel.route import RegionContext, Route
from dpmimo_sim._domain.errors import under_key
from dpmimo_sim._domain.plugins.interfaces import Transform
from dpmimo_sim._domain.plugins.options import Option
from dpmimo_sim._maths.arrays import Complex


@attrs.frozen(kw_only=True)
class Tilt(Transform):
    """Turns the polarization of each antenna at an end; its place and its pattern stay.

    Ports keep their labels. Angles are from V toward +45, as seen from the TX at both ends.
    """

    kind: ClassVar[str] = "tilt"
    turns_polarization: ClassVar[bool] = True

    tx_deg: Annotated[Angle, Option("from V toward +45; may vary along the route")] = 0.0
    rx_deg: Annotated[Angle, Option("the same at the RX")] = 0.0

    def check(self, route: Route) -> None:
        for end, ports, angle in (("tx", route.tx, self.tx_deg), ("rx", route.rx, self.rx_deg)):
            with under_key(f"{end}_deg"):
                check_angle(angle, route.n_regions, route.distance_m is not None)
                if angle != 0:
                    pairs_for(ports, ports, end)

    def apply(self, samples: Complex, context: RegionContext) -> Complex:
        for end, ports, angle in (("tx", context.tx, self.tx_deg), ("rx", context.rx, self.rx_deg)):
            if degrees := degrees_at(angle, context.region, context.n_regions, context.distance_m):
                samples = seen_by(samples, end, ports, ports, degrees)
        return samples
