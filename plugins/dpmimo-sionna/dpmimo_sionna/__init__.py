"""3GPP TR 38.901 channels for dpmimo-sim. Sionna and PyTorch are imported only when one is used."""

from dpmimo_sim import hookimpl
from dpmimo_sionna.generator import Sionna


@hookimpl
def dpmimo_components() -> list[type]:
    """The components that this plugin adds."""
    return [Sionna]
