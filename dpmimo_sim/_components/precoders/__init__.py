"""Precoders."""

from dpmimo_sim._components.precoders.equal_power import EqualPower
from dpmimo_sim._components.precoders.isotropic import Isotropic
from dpmimo_sim._components.precoders.nr_type1 import NrType1
from dpmimo_sim._components.precoders.optimal import Optimal
from dpmimo_sim._components.precoders.water_filling import WaterFilling

__all__ = ["BUILT_IN", "EqualPower", "Isotropic", "NrType1", "Optimal", "WaterFilling"]

BUILT_IN = (WaterFilling, EqualPower, Isotropic, Optimal, NrType1)
