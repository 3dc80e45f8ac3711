"""A template plugin for dpmimo-sim."""

from dpmimo_example.mmse import Mmse
from dpmimo_example.payback import Payback
from dpmimo_sim import hookimpl


@hookimpl
def dpmimo_components() -> list[type]:
    """The components that this plugin adds."""
    return [Mmse, Payback]
