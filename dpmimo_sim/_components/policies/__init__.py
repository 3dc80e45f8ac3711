"""Switching policies."""

from dpmimo_sim._components.policies.bandit import Bandit
from dpmimo_sim._components.policies.crossing import Crossing
from dpmimo_sim._components.policies.fixed import Fixed
from dpmimo_sim._components.policies.greedy import Greedy
from dpmimo_sim._components.policies.inferring import Inferring
from dpmimo_sim._components.policies.k_factor import KFactorThreshold
from dpmimo_sim._components.policies.oracle import Oracle
from dpmimo_sim._components.policies.probing import Probing

__all__ = [
    "BUILT_IN",
    "Bandit",
    "Crossing",
    "Fixed",
    "Greedy",
    "Inferring",
    "KFactorThreshold",
    "Oracle",
    "Probing",
]

BUILT_IN = (Fixed, Oracle, Greedy, Crossing, KFactorThreshold, Probing, Inferring, Bandit)
