"""Switching policies."""

from dpmimo_sim._components.policies.bandit import Bandit
from dpmimo_sim._components.policies.baselines import Fixed, Oracle
from dpmimo_sim._components.policies.inferring import Inferring
from dpmimo_sim._components.policies.probing import Probing
from dpmimo_sim._components.policies.reactive import Crossing, Greedy, KFactorThreshold

BUILT_IN = (Fixed, Oracle, Greedy, Crossing, KFactorThreshold, Probing, Inferring, Bandit)
