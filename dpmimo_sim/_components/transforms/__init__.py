"""Transforms."""

from dpmimo_sim._components.transforms.repolarize import Repolarize
from dpmimo_sim._components.transforms.tilt import Tilt

__all__ = ["BUILT_IN", "Repolarize", "Tilt"]

BUILT_IN = (Tilt, Repolarize)
