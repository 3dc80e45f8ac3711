"""Decomposition estimators."""

from dpmimo_sim._components.decompositions.likelihood import Likelihood
from dpmimo_sim._components.decompositions.moment import Moment

__all__ = ["BUILT_IN", "Likelihood", "Moment"]

BUILT_IN = (Moment, Likelihood)
