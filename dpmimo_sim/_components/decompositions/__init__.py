"""Decomposition estimators."""

from dpmimo_sim._components.decompositions.likelihood import Likelihood
from dpmimo_sim._components.decompositions.moment import Moment

BUILT_IN = (Moment, Likelihood)
