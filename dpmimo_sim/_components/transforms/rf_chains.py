"""The cures for RF chains whose gain steps, or whose phases jump, between snapshots."""

from typing import ClassVar

import attrs

from dpmimo_sim._domain.channel.route import RegionContext, Route
from dpmimo_sim._domain.errors import InputError
from dpmimo_sim._domain.plugins.interfaces import Transform
from dpmimo_sim._maths.arrays import Complex
from dpmimo_sim._maths.impairments import gain_steps, phase_jumps


@attrs.frozen
class LevelGain(Transform):
    """Remove a gain that steps from snapshot to snapshot, as an AGC's does."""

    kind: ClassVar[str] = "level-gain"

    def check(self, route: Route) -> None:
        _require_snapshots(route, gain_steps.MIN_SNAPSHOTS, "gain steps")
        if route.n_subcarriers * len(route.rx) * len(route.tx) == 1:
            raise InputError(
                "with one value a snapshot, a gain step is the same as fading; leave this out"
            )

    def apply(self, samples: Complex, context: RegionContext) -> Complex:
        return gain_steps.without_gain_steps(samples, *_polarizations(context))


@attrs.frozen
class AlignPhases(Transform):
    """Remove the phase jumps of RF chains from snapshot to snapshot, at either end."""

    kind: ClassVar[str] = "align-phases"

    def check(self, route: Route) -> None:
        _require_snapshots(route, phase_jumps.MIN_SNAPSHOTS, "phase jumps")

    def apply(self, samples: Complex, context: RegionContext) -> Complex:
        return phase_jumps.without_phase_jumps(samples, *_polarizations(context))


def _polarizations(context: RegionContext) -> tuple[list[str], list[str]]:
    return [port.polarization for port in context.rx], [port.polarization for port in context.tx]


def _require_snapshots(route: Route, fewest: int, flaw: str) -> None:
    if route.n_snapshots < fewest:
        raise InputError(
            f"telling {flaw} from fading takes at least {fewest} snapshots a region, not "
            f"{route.n_snapshots}; raise `snapshots_per_region`"
        )
