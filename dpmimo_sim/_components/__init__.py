"""The built-in components: one folder for each kind, and a plugin like any other."""

from dpmimo_sim._components import (
    decompositions,
    evaluators,
    generators,
    policies,
    precoders,
    setups,
    transforms,
)
from dpmimo_sim._domain.plugins.hooks import hookimpl
from dpmimo_sim._domain.plugins.interfaces import Component


@hookimpl
def dpmimo_components() -> list[type[Component]]:
    """Every built-in."""
    return [
        *generators.BUILT_IN,
        *transforms.BUILT_IN,
        *setups.BUILT_IN,
        *decompositions.BUILT_IN,
        *precoders.BUILT_IN,
        *evaluators.BUILT_IN,
        *policies.BUILT_IN,
    ]
