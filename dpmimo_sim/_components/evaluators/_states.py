"""The values that a link's dominant part takes."""

from dpmimo_sim._domain.link import Link
from dpmimo_sim._maths.arrays import Complex
from dpmimo_sim._maths.drawing import dominant_states


def dominant_states_of(link: Link) -> Complex:
    """vec(H̄) [state, sub-link]: the estimator's own states, or else those that R̄ implies."""
    parts = link.decomposition
    if parts.states is not None:
        return parts.states.swapaxes(1, 2).reshape(len(parts.states), -1)
    return link.cached(
        "states", lambda: dominant_states(parts.dominant, list(link.setup.pairs.values()))
    )
