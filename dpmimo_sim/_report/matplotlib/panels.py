"""Draw a chart's panels and legend into axes that exist."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from dpmimo_sim._report.chart import Axis, Chart, Key, Panel
from dpmimo_sim._report.matplotlib.marks import HATCH, draw_mark, only
from dpmimo_sim._report.matplotlib.text import TITLE_SIZE, plain, width_of, wrapped

ASIDE_GAP, ASIDE_WIDTH = 0.035, 0.07
"""In shares of the panel's width."""
LEGEND_ROW = 13
_KEY_WIDTH = 42
_TICK_GAP = 5


def draw_panels(chart: Chart, axes: Sequence[Axes], width: float, *, in_grid: bool) -> None:
    """`width` is that of a panel in points. In a grid, inner panels leave out shared labels."""
    for number, (panel, own) in enumerate(zip(chart.panels, axes, strict=True)):
        _draw_panel(panel, own, width)
        if in_grid and number + chart.columns < len(axes):
            own.set_xlabel("")
            own.tick_params(labelbottom=False)
        if in_grid and chart.share_y and number % chart.columns:
            own.set_ylabel("")
            own.tick_params(labelleft=False)


def _draw_panel(panel: Panel, axes: Axes, width: float) -> None:
    for mark in panel.marks:
        draw_mark(axes, mark)
    axes.grid(panel.grid)
    axes.set_title(plain(wrapped(only(panel.title), width, TITLE_SIZE)))
    axes.set_xlabel(plain(wrapped(panel.x.label, width)))
    axes.set_ylabel(plain(wrapped(panel.y.label, 72 * panel.height + LEGEND_ROW)))
    _set_axis(axes, "x", panel.x)
    _set_axis(axes, "y", panel.y)
    if (ticks := panel.x.ticks) and len(ticks) > 1:
        widest = max(width_of(text) for _, text in ticks)
        axes.tick_params("x", labelrotation=90 * (widest + _TICK_GAP > width / len(ticks)))
    if panel.aside is not None:
        aside = axes.inset_axes((1 + ASIDE_GAP, 0, ASIDE_WIDTH, 1), sharey=axes)
        _draw_panel(panel.aside, aside, width * ASIDE_WIDTH)
        aside.yaxis.set_visible(False)
        aside.spines["left"].set_visible(False)


def _set_axis(axes: Axes, name: str, axis: Axis) -> None:
    own = getattr(axes, f"{name}axis")
    if axis.ticks is not None:
        own.set_ticks([place for place, _ in axis.ticks], [plain(text) for _, text in axis.ticks])
    elif axis.whole_numbers:
        own.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1))
    if axis.limits is not None:
        getattr(axes, f"set_{name}lim")(axis.limits)


def legend_of(chart: Chart, width: float) -> tuple[dict[str, Any], float]:
    """The arguments of a legend that fits a width, and its height, both in points."""
    groups = [group for group in chart.legend if group]
    for columns in range(max(map(len, groups), default=1), 0, -1):
        rows = [group[n : n + columns] for group in groups for n in range(0, len(group), columns)]
        # Matplotlib fills column by column.
        table = [[row[n] if n < len(row) else None for row in rows] for n in range(columns)]
        widths = (max((width_of(key.name) for key in keys if key), default=0) for keys in table)
        if sum(widths) + columns * _KEY_WIDTH <= width:
            break
    keys = [key for column in table for key in column]
    arguments = {
        "handles": [_handle(key) for key in keys],
        "labels": [plain(key.name) if key else "" for key in keys],
        "ncols": columns,
    }
    return arguments, LEGEND_ROW * len(rows)


def _handle(key: Key | None) -> Any:
    if key is None:
        return Patch(visible=False)
    if key.patch == "filled":
        return Patch(color=key.colour)
    if key.patch:
        hatch = HATCH if key.patch == "hatched" else None
        return Patch(color=key.colour, fill=False, hatch=hatch, linewidth=0.4)
    return Line2D([], [], color=key.colour, linestyle=key.dash, marker=key.marker, linewidth=1.3)
