"""The deterministic equivalent."""

from typing import Annotated, ClassVar

import attrs

from dpmimo_sim._components.evaluators._states import dominant_states_of
from dpmimo_sim._domain.channel.link import Link
from dpmimo_sim._domain.channel.precoding import Precoding
from dpmimo_sim._domain.plugins.interfaces import Evaluator
from dpmimo_sim._domain.plugins.options import Option
from dpmimo_sim._maths.arrays import Real
from dpmimo_sim._maths.information.large_system import large_system_mi


@attrs.frozen(kw_only=True)
class LargeSystem(Evaluator):
    """The large-system limit of the fitted Ricean model, with a correction for few antennas."""

    kind: ClassVar[str] = "large-system"

    correction: Annotated[bool, Option("add the finite-size correction")] = True

    def evaluate(self, link: Link, precoding: Precoding) -> Real:
        (vectors,) = link.cached("states", lambda: dominant_states_of([link]))
        states = vectors.reshape(-1, len(link.setup.tx), len(link.setup.rx))
        bits, converged = large_system_mi(
            states.swapaxes(1, 2),
            link.decomposition.diffuse,
            precoding.matrix[:, :, precoding.powers.any(axis=0)],
            corrected=self.correction,
        )
        if not converged.all():
            link.warn(
                "large-system did not converge at some SNRs; "
                "those values and crossings are left out"
            )
            bits[~converged] = float("nan")
        return bits
