"""Put a chart into a new figure, or into the figure or axes that a user gives."""

import io
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, FigureBase, SubFigure
from matplotlib.gridspec import GridSpecBase
from matplotlib.transforms import offset_copy

from dpmimo_sim._domain.errors import InputError
from dpmimo_sim._report.chart import Chart
from dpmimo_sim._report.matplotlib.marks import only
from dpmimo_sim._report.matplotlib.panels import draw_panels, legend_of
from dpmimo_sim._report.matplotlib.text import TITLE_SIZE, height_of, styled, wrapped

WIDTH_INCHES = 7.16
"""The text width of a two-column IEEE page."""

_LABEL_ROOM = 50
"""What ticks and labels take of a panel's width or height, in points."""


class NotebookFigure(Figure):
    """Shows in a notebook without pyplot."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=130)
        return image.getvalue()


def place(chart: Chart, figure: Figure | SubFigure | None = None, ax: Any = None) -> Figure:
    """Draw the chart, and return the whole figure that holds it."""
    if figure is not None and ax is not None:
        raise InputError("give either figure or ax, not both")
    if figure is not None and not isinstance(figure, FigureBase):
        raise InputError(f"figure: expected a Figure or SubFigure, got {type(figure).__name__}")
    with styled():
        axes = _into_figure(chart, figure) if ax is None else _into_axes(chart, ax)
    root = axes[0].get_figure(root=True)
    assert isinstance(root, Figure)
    return root


def _rows_of(chart: Chart) -> list[range]:
    """The numbers of the panels in each row."""
    numbers = range(len(chart.panels))
    return [numbers[start : start + chart.columns] for start in numbers[:: chart.columns]]


def _add_axes(chart: Chart, figure: FigureBase, grid: GridSpecBase) -> list[Axes]:
    """An Axes for each panel."""
    axes: list[Axes] = []
    for number in range(len(chart.panels)):
        shared = {"sharex": axes[0], "sharey": axes[0] if chart.share_y else None} if axes else {}
        axes.append(figure.add_subplot(grid[number], **shared))
    return axes


def _points(artist: Any) -> float:
    """The width of an Axes or a figure."""
    return float(72 * artist.bbox.width / artist.get_figure(root=True).dpi)


def _panel_width(chart: Chart, width: float) -> float:
    return max(width / chart.columns - _LABEL_ROOM, _LABEL_ROOM)


def _new_figure(chart: Chart) -> Figure:
    width = 72 * WIDTH_INCHES
    height = legend_of(chart, width)[1] + _LABEL_ROOM
    for row in _rows_of(chart):
        titles = (only(chart.panels[number].title) for number in row)
        height += max(height_of(wrapped(t, _panel_width(chart, width), TITLE_SIZE)) for t in titles)
        height += 72 * chart.panels[row[0]].height + 15
    return NotebookFigure(figsize=(WIDTH_INCHES, height / 72), layout="constrained")


def _into_figure(chart: Chart, figure: Figure | SubFigure | None) -> list[Axes]:
    figure = _new_figure(chart) if figure is None else figure
    if figure.axes:
        raise InputError("this figure has axes already; give one of them as ax, or a SubFigure")
    axes = _add_axes(chart, figure, figure.add_gridspec(**_spaced_shape(chart, figure)))
    draw_panels(chart, axes, _panel_width(chart, _points(figure)), in_grid=True)
    figure.legend(**legend_of(chart, _points(figure))[0], loc="outside upper center")
    return axes


def _into_axes(chart: Chart, ax: Any) -> list[Axes]:
    axes = list(np.asarray(ax, object).flat)
    for wrong in (given for given in axes if not isinstance(given, Axes)):
        raise InputError(f"ax: expected an Axes or a list of them, got {type(wrong).__name__}")
    count = len(chart.panels)
    if len(axes) not in (1, count):
        choice = f"{count} panels; give one Axes or {count}" if count > 1 else "one panel"
        raise InputError(f"ax: got {len(axes)} axes, but this figure has {choice}")
    if divided := len(axes) < count:
        axes = _divide(chart, axes[0])
    width = min(map(_points, axes))
    draw_panels(chart, axes, width, in_grid=divided)
    first = axes[0]
    lift = height_of(first.get_title()) + 4
    legend, height = legend_of(chart, width)
    if not _is_managed(first):
        _make_room([own for own in axes if np.isclose(own.bbox.y1, first.bbox.y1)], height)
    first.legend(
        **legend,
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        bbox_transform=offset_copy(first.transAxes, first.get_figure(), y=lift, units="points"),
        borderaxespad=0,
    )
    return axes


def _divide(chart: Chart, axes: Axes) -> list[Axes]:
    """Put the panels in the place of one Axes."""
    figure = axes.get_figure(root=False)
    assert figure is not None
    if (cell := axes.get_subplotspec()) is None:
        left, bottom, right, top = axes.get_position().extents
        cell = figure.add_gridspec(left=left, bottom=bottom, right=right, top=top)[0]
    axes.remove()
    return _add_axes(chart, figure, cell.subgridspec(**_spaced_shape(chart, figure)))


def _is_managed(artist: Any) -> bool:
    return artist.get_figure(root=True).get_layout_engine() is not None


def _spaced_shape(chart: Chart, figure: FigureBase) -> dict[str, Any]:
    """Without a layout engine, only these gaps keep labels and titles off the next panel."""
    gaps = {"wspace": 0.1 if chart.share_y else 0.35, "hspace": 0.35}
    heights = [chart.panels[row[0]].height for row in _rows_of(chart)]
    shape = {"nrows": len(heights), "ncols": chart.columns, "height_ratios": heights}
    return shape | ({} if _is_managed(figure) else gaps)


def _make_room(row: list[Axes], height: float) -> None:
    """Lower the top of these panels by a height in points, where no layout engine will."""
    for axes in row:
        box = axes.get_position()
        share = height / 72 * axes.figure.dpi / axes.bbox.height
        axes.set_position((box.x0, box.y0, box.width, box.height * max(1 - share, 0.5)))
        axes.set_in_layout(True)
