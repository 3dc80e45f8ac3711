"""Transforms."""

from dpmimo_sim._components.transforms.align_phases import AlignPhases
from dpmimo_sim._components.transforms.denoise import Denoise
from dpmimo_sim._components.transforms.level_gain import LevelGain
from dpmimo_sim._components.transforms.repolarize import Repolarize
from dpmimo_sim._components.transforms.tilt import Tilt

__all__ = ["BUILT_IN", "AlignPhases", "Denoise", "LevelGain", "Repolarize", "Tilt"]

BUILT_IN = (LevelGain, AlignPhases, Denoise, Tilt, Repolarize)
