"""The paper's precoder."""

from typing import Annotated, ClassVar

import attrs
import numpy as np

from dpmimo_sim._domain.components import Precoder
from dpmimo_sim._domain.link import Link, Precoding
from dpmimo_sim._domain.options import Count, Option
from dpmimo_sim._maths import water_filling
from dpmimo_sim._maths.arrays import Real


@attrs.frozen(kw_only=True)
class WaterFilling(Precoder):
    """Water-filling on the eigenmodes of E[HᴴH], which maximizes the Jensen bound."""

    kind: ClassVar[str] = "water-filling"
    on_eigenmodes: ClassVar[bool] = True

    streams: Annotated[Count | None, Option("use at most this many eigenmodes")] = None

    def precode(self, link: Link, snr: Real) -> Precoding:
        shares = self._allocation(link).powers(snr)
        powers = np.zeros((len(snr), len(link.gains)))
        powers[:, : shares.shape[1]] = shares
        return Precoding(snr, link.eigenmodes, powers)

    def thresholds(self, link: Link) -> Real:
        return self._allocation(link).thresholds[1:]

    def load_slopes(self, link: Link, precoding: Precoding) -> Real:
        return water_filling.load_slopes(link.gains, precoding.loads)

    def _allocation(self, link: Link) -> water_filling.WaterFilling:
        return link.cached(
            self, lambda: water_filling.WaterFilling(link.gains[link.gains > 0][: self.streams])
        )
