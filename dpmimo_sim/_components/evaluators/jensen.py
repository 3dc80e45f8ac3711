"""The Jensen bound."""

from typing import ClassVar

import attrs
import numpy as np

from dpmimo_sim._domain.channel.link import LinkBatch
from dpmimo_sim._domain.channel.precoding import PrecodingBatch
from dpmimo_sim._domain.plugins.batch_interfaces import BatchEvaluator
from dpmimo_sim._maths.arrays import Integers, Real
from dpmimo_sim._maths.batching import by_row
from dpmimo_sim._maths.information import second_order


@attrs.frozen
class Jensen(BatchEvaluator):
    """The upper bound log₂ det(I + ρE[HᴴH]Q), tight for a high K-factor."""

    kind: ClassVar[str] = "jensen"
    needs_decomposition: ClassVar[bool] = False

    def evaluate_batch(self, links: LinkBatch, precodings: PrecodingBatch) -> Real:
        if links.on_eigenmodes(precodings):
            return second_order.jensen(by_row(links.stack.gains, precodings.rows), precodings.loads)
        each = links.paired(precodings)
        gains = [second_order.unit_load_modes(link.gram, own.matrix)[0] for link, own in each]
        return second_order.jensen(np.concatenate(gains), np.ones(1))

    def crossings_1v2(
        self, sp: LinkBatch, sp_rows: Integers, dp: LinkBatch, dp_rows: Integers
    ) -> Real:
        return second_order.crossing_1v2(sp.stack.gains[sp_rows, 0], dp.stack.gains[dp_rows])
