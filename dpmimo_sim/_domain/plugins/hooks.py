"""The hook that a plugin implements."""

from collections.abc import Iterable

import pluggy

from dpmimo_sim._domain.plugins.interfaces import Component

PROJECT = "dpmimo_sim"
ENTRY_POINT_GROUP = "dpmimo_sim.plugins"

hookspec = pluggy.HookspecMarker(PROJECT)
hookimpl = pluggy.HookimplMarker(PROJECT)


@hookspec
def dpmimo_components() -> Iterable[type[Component]]:  # type: ignore[empty-body]
    """Return the component classes that this plugin adds, of any of the seven kinds."""
