"""Ray-traced routes for dpmimo-sim. Sionna RT is imported only when a region is traced."""

from dpmimo_sim import hookimpl
from dpmimo_sionna_rt.generator import SionnaRT


@hookimpl
def dpmimo_components() -> list[type]:
    """The components that this plugin adds."""
    return [SionnaRT]
