"""The cure for RF chains whose phases jump."""

from typing import ClassVar

import attrs

from dpmimo_sim._domain.channel.route import RegionContext, Route
from dpmimo_sim._domain.errors import InputError
from dpmimo_sim._domain.plugins.interfaces import Transform
from dpmimo_sim._maths.arrays import Complex
from dpmimo_sim._maths.impairments.phase_jumps import MIN_SNAPSHOTS, without_phase_jumps


@attrs.frozen
class AlignPhases(Transform):
    """Remove the phase jumps of RF chains from snapshot to snapshot, at either end."""

    kind: ClassVar[str] = "align-phases"

    def check(self, route: Route) -> None:
        if route.n_snapshots < MIN_SNAPSHOTS:
            raise InputError(
                f"telling phase jumps from fading takes at least {MIN_SNAPSHOTS} snapshots a "
                f"region, not {route.n_snapshots}; raise `snapshots_per_region`"
            )

    def apply(self, samples: Complex, context: RegionContext) -> Complex:
        return without_phase_jumps(samples)
