"""The routes of a channel: one or, with `channel.drives`, one for each replicate."""

from typing import NamedTuple

import attrs

from dpmimo_sim._components.generators.recording import Recording
from dpmimo_sim._domain.channel.route import Route, Seeds
from dpmimo_sim._domain.errors import InputError, each_mistake, under_key
from dpmimo_sim._domain.plugins import calls
from dpmimo_sim._domain.plugins.interfaces import ChannelGenerator
from dpmimo_sim._files.recording.file_set import expand_drives


class Opened(NamedTuple):
    """A generator of one route, and that route, closed again."""

    channel: ChannelGenerator
    route: Route


def open_drives(channel: ChannelGenerator, seeds: Seeds) -> tuple[Opened, ...]:
    """Each is checked by opening it."""
    if not isinstance(channel, Recording) or channel.drives is None:
        return (_open(channel, seeds),)
    with under_key("drives"):
        paths, doubts = expand_drives(channel.drives)
    drives = []
    for path in paths:
        try:
            drives.append(_open(attrs.evolve(channel, path=path, drives=None), seeds))
        except InputError as error:
            for mistake in each_mistake(error):
                if mistake.key[:1] == ("path",):
                    mistake.key = ("drives",)
                elif path[0].name not in str(mistake):
                    mistake.args = (f"in {path[0].name}: {mistake}",)
            raise
    if len(lengths := sorted({drive.route.n_snapshots for drive in drives})) > 1:
        doubts.append(
            f"the drives' regions have from {lengths[0]} to {lengths[-1]} snapshots, so a region, "
            "a delay and a cost mean something else in each; give `snapshots_per_region` a number"
        )
    own = (
        f"{path[0].name}: {text}"
        for path, drive in zip(paths, drives, strict=True)
        for text in drive.route.warnings
    )
    warnings = (*doubts, *own)
    return tuple(Opened(c, attrs.evolve(route, warnings=warnings)) for c, route in drives)


def _open(channel: ChannelGenerator, seeds: Seeds) -> Opened:
    route = calls.open_route(channel, seeds.route())
    route.close()
    return Opened(channel, route)
