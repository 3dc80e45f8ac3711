"""The evidence for or against the length of the regions."""

import numpy as np

from dpmimo_sim._report.chart import INK, Axis, Boxes, Chart, Key, Line, Mark, Panel, runs, short
from dpmimo_sim._report.route_axis import RouteAxis
from dpmimo_sim._report.view import View

_SHADE = "#F6D5D5"


def stationarity(view: View) -> Chart | None:
    """How far each region's halves differ, against the most that counts as no change."""
    if "change_distance" not in view.route:
        return None
    ratio = view.along("change_distance", "setup") / view.along("change_limit", "setup")
    if np.isnan(ratio).all():
        return None
    along = RouteAxis(view)
    lines: list[Line] = [
        along.line(short(name), np.fmax.reduce(ratio[members]), colour)
        for name, colour, members in view.palette.groups(view.setups)
    ]
    lines.append(Line("limit", along.edges[[0, -1]], np.ones(2), INK, dash="dashed", width=0.9))
    changing = (view.along("stationary", "setup") == 0).any(axis=0)
    _, columns = runs(along.binned(changing)[None] > 0)
    marks: list[Mark] = [Boxes(along.edges[columns], None, _SHADE), *lines]
    keys = [*map(Key.of, lines), *[Key("not stationary", _SHADE, "filled")] * len(columns[:1])]
    top = 1.1 * max(np.fmax.reduce(along.binned(ratio), axis=None), 1)
    title = f"{changing.sum()} of {(~np.isnan(ratio)).any(axis=0).sum()} regions change within"
    caption = (
        "The distance between the correlation matrices of a region's two halves, in units of the "
        "most that counts as no change. Past that limit a region is not stationary if taking its "
        "halves as one moves the MI by over 0.1 bit. Where many are not, use shorter regions."
    )
    return Chart(
        [Panel(title, along.axis, Axis("Change / limit", (0, top)), marks)], [keys], caption
    )
