"""The values that a link's dominant part takes."""

from collections.abc import Sequence

import numpy as np

from dpmimo_sim._domain.channel.link import Link
from dpmimo_sim._maths.arrays import Complex
from dpmimo_sim._maths.propagation.model_draws import dominant_states


def dominant_states_of(links: Sequence[Link]) -> list[Complex]:
    """vec(H̄) [state, sub-link] of each: the estimator's own states, or those that R̄ implies."""
    states: dict[int, Complex] = {}
    by_setup: dict[int, list[int]] = {}
    for number, link in enumerate(links):
        if (given := link.decomposition.states) is not None:
            states[number] = given.swapaxes(1, 2).reshape(len(given), -1)
        else:
            by_setup.setdefault(id(link.setup), []).append(number)
    for numbers in by_setup.values():
        dominant = np.array([links[number].decomposition.dominant for number in numbers])
        blocks = list(links[numbers[0]].setup.pairs.values())
        states.update(zip(numbers, dominant_states(dominant, blocks), strict=True))
    return [states[number] for number in range(len(links))]
