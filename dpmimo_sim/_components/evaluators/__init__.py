"""Evaluators of the mutual information."""

from dpmimo_sim._components.evaluators.exact import Exact
from dpmimo_sim._components.evaluators.jensen import Jensen
from dpmimo_sim._components.evaluators.large_system import LargeSystem
from dpmimo_sim._components.evaluators.linear import Linear
from dpmimo_sim._components.evaluators.lower_bound import LowerBound
from dpmimo_sim._components.evaluators.outage import Outage
from dpmimo_sim._components.evaluators.qam import Qam
from dpmimo_sim._components.evaluators.resampled import Resampled
from dpmimo_sim._components.evaluators.second_order import SecondOrder

__all__ = [
    "BUILT_IN",
    "Exact",
    "Jensen",
    "LargeSystem",
    "Linear",
    "LowerBound",
    "Outage",
    "Qam",
    "Resampled",
    "SecondOrder",
]

BUILT_IN = (Exact, SecondOrder, Jensen, LowerBound, Resampled, LargeSystem, Linear, Qam, Outage)
