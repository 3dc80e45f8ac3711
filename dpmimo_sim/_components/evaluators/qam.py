"""The rate of QAM behind a linear receiver."""

from typing import Annotated, ClassVar

import attrs

from dpmimo_sim._components.evaluators._streams import StreamEvaluator
from dpmimo_sim._domain.errors import InputError
from dpmimo_sim._domain.plugins.options import Option
from dpmimo_sim._maths.arrays import Real, from_db
from dpmimo_sim._maths.information.bicm import best_qam_bits

_SQUARE_ORDERS = (4, 16, 64, 256, 1024, 4096)


@attrs.frozen(kw_only=True)
class Qam(StreamEvaluator):
    """The BICM rate of Gray-mapped QAM behind a linear receiver, at each stream's best order."""

    kind: ClassVar[str] = "qam"

    orders: Annotated[
        tuple[int, ...], Option("the constellations to choose from, of 4 to 4096 points")
    ] = _SQUARE_ORDERS[:4]
    gap_db: Annotated[
        float,
        Option(
            "the SINR that a real code needs beyond an ideal one", unit="dB", minimum=0, maximum=30
        ),
    ] = 0.0

    def __attrs_post_init__(self) -> None:
        if not self.orders or not set(self.orders) <= set(_SQUARE_ORDERS):
            choices = ", ".join(map(str, _SQUARE_ORDERS))
            raise InputError(
                f"{list(self.orders)} are not orders of square QAM; list some of {choices}",
                ("orders",),
            )

    def _stream_bits(self, sinr: Real) -> Real:
        return best_qam_bits(sinr * from_db(-self.gap_db), tuple(self.orders))
