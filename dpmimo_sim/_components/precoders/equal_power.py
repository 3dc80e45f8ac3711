"""Equal power on the strongest eigenmodes."""

from typing import Annotated, ClassVar

import attrs
import numpy as np

from dpmimo_sim._domain.components import Precoder
from dpmimo_sim._domain.link import Link, Precoding
from dpmimo_sim._domain.options import Count, Option
from dpmimo_sim._maths.arrays import Real


@attrs.frozen(kw_only=True)
class EqualPower(Precoder):
    """Equal power on the strongest eigenmodes of E[HᴴH]."""

    kind: ClassVar[str] = "equal-power"
    on_eigenmodes: ClassVar[bool] = True

    streams: Annotated[
        Count | None,
        Option("eigenmodes to use, at most one a TX port; by default all that have any gain"),
    ] = None

    def precode(self, link: Link, snr: Real) -> Precoding:
        n_tx = len(link.gains)
        count = min(self.streams or int(np.count_nonzero(link.gains)), n_tx)
        powers = np.zeros((len(snr), n_tx))
        powers[:, :count] = 1 / count
        return Precoding(snr, link.eigenmodes, powers)
