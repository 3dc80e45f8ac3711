"""Antenna setups."""

from dpmimo_sim._components.setups.co_located import CoLocated
from dpmimo_sim._components.setups.listed import ListedPorts
from dpmimo_sim._components.setups.separated import Separated
from dpmimo_sim._components.setups.single_polarized import SinglePolarized

__all__ = ["BUILT_IN", "CoLocated", "ListedPorts", "Separated", "SinglePolarized"]

BUILT_IN = (
    CoLocated,
    ListedPorts,
    Separated,
    SinglePolarized,
)
