"""Transforms."""

from dpmimo_sim._components.transforms.align_phases import AlignPhases
from dpmimo_sim._components.transforms.denoise import Denoise
from dpmimo_sim._components.transforms.level_gain import LevelGain

__all__ = ["BUILT_IN", "AlignPhases", "Denoise", "LevelGain"]

BUILT_IN = (LevelGain, AlignPhases, Denoise)
