"""Antenna setups."""

from dpmimo_sim._components.setups.by_polarization import CoLocated, Separated, SinglePolarized
from dpmimo_sim._components.setups.listed import ListedPorts

BUILT_IN = (CoLocated, ListedPorts, Separated, SinglePolarized)
