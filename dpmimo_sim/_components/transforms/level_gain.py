"""The cure for a gain that steps."""

from typing import ClassVar

import attrs
import numpy as np

from dpmimo_sim._domain.channel.route import RegionContext, Route
from dpmimo_sim._domain.errors import InputError
from dpmimo_sim._domain.plugins.interfaces import Transform
from dpmimo_sim._maths.arrays import Complex
from dpmimo_sim._maths.impairments.gain_steps import MIN_SNAPSHOTS, snapshot_gains


@attrs.frozen
class LevelGain(Transform):
    """Remove a gain that steps from snapshot to snapshot on all ports, as an AGC's does."""

    kind: ClassVar[str] = "level-gain"

    def check(self, route: Route) -> None:
        if route.n_snapshots < MIN_SNAPSHOTS:
            raise InputError(
                f"telling gain steps from fading takes at least {MIN_SNAPSHOTS} snapshots a "
                f"region, not {route.n_snapshots}; raise `snapshots_per_region`"
            )
        if route.n_subcarriers * len(route.rx) * len(route.tx) == 1:
            raise InputError(
                "with one value a snapshot, a gain step is the same as fading; leave this out"
            )

    def apply(self, samples: Complex, context: RegionContext) -> Complex:
        return np.asarray(samples / np.sqrt(snapshot_gains(samples))[:, None, None, None])
