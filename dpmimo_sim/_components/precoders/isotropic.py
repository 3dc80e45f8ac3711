"""No knowledge of the channel at the transmitter."""

from typing import ClassVar

import attrs

from dpmimo_sim._components.precoders.equal_power import EqualPower
from dpmimo_sim._domain.components import Precoder
from dpmimo_sim._domain.link import Link, Precoding
from dpmimo_sim._maths.arrays import Real


@attrs.frozen
class Isotropic(Precoder):
    """Q = I / n_tx: the same power in every direction."""

    kind: ClassVar[str] = "isotropic"
    on_eigenmodes: ClassVar[bool] = True

    def precode(self, link: Link, snr: Real) -> Precoding:
        # The identity is the same in every basis, and this one suits `lower-bound`.
        return EqualPower(streams=len(link.gains)).precode(link, snr)
