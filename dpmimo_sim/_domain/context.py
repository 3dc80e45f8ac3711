"""What a transform knows of the samples that it is given."""

from collections.abc import Callable

import attrs
import numpy as np

from dpmimo_sim._domain.ports import Ports
from dpmimo_sim._maths.arrays import Integers


@attrs.frozen(kw_only=True, eq=False)
class RegionContext:
    """Where a region's samples [time, frequency, rx, tx] come from. The engine makes it.

    `tx` and `rx` label their ports. `snapshots` [time] and `subcarriers` [frequency] are their
    ascending numbers in the source, with gaps where some were left out. `region` counts from 0 to
    `n_regions` - 1, and `distance_m` is its middle, if the route has distances.

    `rng` depends on the seed, the region and the transform's place in the list alone. `warn` tells
    the user; equal messages become one warning that names their regions.
    """

    tx: Ports
    rx: Ports
    snapshots: Integers
    subcarriers: Integers
    region: int = 0
    n_regions: int = 1
    distance_m: float | None = None
    warn: Callable[[str], None] = lambda message: None
    _rng: Callable[[], np.random.Generator] = lambda: np.random.default_rng(0)

    def rng(self) -> np.random.Generator:
        """A new generator, the same at each call."""
        return self._rng()
