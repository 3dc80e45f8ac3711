"""What a switching policy may know when it chooses."""

from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from dpmimo_sim._maths.arrays import Integers, Real


@attrs.define(kw_only=True, eq=False)
class History:
    """One pass along the route, as far as it has been measured. The engine makes and updates it.

    Every array has one row for each known region, oldest first: the usable regions up to
    `region - delay`. Setups are in the order of `setups`. For a `connected_only` policy the delay
    is at least 1. With `switching.pilots` the measurements are estimates.

    `current` is the connected setup (None before the first choice) and `dwell` the number of
    regions since it was connected. `memory` is the policy's own, empty at the start of each pass.
    """

    setups: tuple[str, ...]
    sp_setups: tuple[str, ...]
    dp_setups: tuple[str, ...]
    cost: float
    delay: int
    rng: np.random.Generator
    region: int = 0
    current: str | None = None
    dwell: int = 0
    memory: dict[str, Any] = attrs.field(factory=dict)
    _known: Callable[[tuple[str, ...]], Any]

    @property
    def regions(self) -> Integers:
        """The numbers of the known regions."""
        return self._rows("regions")

    @property
    def snr_db(self) -> Real:
        """The SNR in each known region."""
        return self._rows("snr_db")

    def received_snr_db(self) -> Real:
        """That SNR times the mean power gain of each setup's sub-links, [region, setup]."""
        return self._rows("received_snr_db")

    def mi(self, evaluator: str = "exact") -> Real:
        """The MI in bits, [region, setup]. "exact" is the reward: the scenario's `objective`."""
        return self._rows("mi", evaluator)

    def k_factor(self, estimator: str = "greenstein") -> Real:
        """The linear K-factor averaged over the co-polar sub-links, [region, setup]."""
        return self._rows("k_factor", estimator)

    def dp_margin_db(self, evaluator: str = "exact", streams: str = "precoded") -> Real:
        """How far the SNR is from the nearest crossing, [region, SP setup, DP setup].

        It is positive where DP wins. Without a crossing it is ±90 dB, the width of the search.
        It is zero where both rates have saturated at one value.
        """
        return self._rows("dp_margin_db", evaluator, streams)

    def _rows(self, *quantity: str) -> Real:
        rows: Real = self._known(quantity)
        return rows
