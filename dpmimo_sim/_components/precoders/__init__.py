"""Precoders."""

from dpmimo_sim._components.precoders.nr_type1 import NrType1
from dpmimo_sim._components.precoders.on_eigenmodes import EqualPower, Isotropic, WaterFilling
from dpmimo_sim._components.precoders.optimal import Optimal

BUILT_IN = (WaterFilling, EqualPower, Isotropic, Optimal, NrType1)
