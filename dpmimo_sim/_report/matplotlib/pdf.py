"""Write charts as PDFs, quickly.

Matplotlib's layout engines draw a figure several times over, and it cuts the whole of a large font
down to size for every file. Here margins follow from the text, and the font is cut once.
"""

import io
import string
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path

from fontTools import subset
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text

from dpmimo_sim._report.chart import Chart
from dpmimo_sim._report.matplotlib.panels import ASIDE_GAP, ASIDE_WIDTH, draw_panels, legend_of
from dpmimo_sim._report.matplotlib.placing import WIDTH_INCHES, add_axes, grid_shape, rows_of
from dpmimo_sim._report.matplotlib.text import FONT_FILE, LINE_HEIGHT, height_of, styled, width_of

# In points.
_WIDTH = 72 * WIDTH_INCHES
_GAP = 6
_TICK = 7
_RIGHT = 12
_USUAL_LEFT = 55
_TICK_CHARACTERS = string.digits + ".e+−"


def write_pdfs(charts: Mapping[str, Chart], folder: Path) -> None:
    """A file for each chart."""
    # Matplotlib keeps the font open, and then Windows cannot remove it.
    with styled(), tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        figures = {name: laid_out(chart) for name, chart in charts.items()}
        texts = [text for figure in figures.values() for text in figure.findobj(Text)]
        font = Path(scratch, FONT_FILE.name)
        font.write_bytes(_font_for(_TICK_CHARACTERS + "".join(text.get_text() for text in texts)))
        for text in texts:
            text.get_fontproperties().set_file(font)
        for name, figure in figures.items():
            # By way of memory, since matplotlib hides a full disk behind an error of zlib's.
            pdf = io.BytesIO()
            figure.savefig(pdf, format="pdf", metadata={"CreationDate": None})
            (folder / f"{name}.pdf").write_bytes(pdf.getvalue())


def _font_for(characters: str) -> bytes:
    options = subset.Options(hinting=False, notdef_outline=True, legacy_kern=True, glyph_names=True)
    options.drop_tables += ["GSUB", "GPOS", "GDEF", "MATH", "FFTM"]
    options.name_IDs = [1, 2, 4, 6]
    with subset.load_font(str(FONT_FILE), options) as font:
        cutter = subset.Subsetter(options)
        cutter.populate(text=characters)
        cutter.subset(font)
        content = io.BytesIO()
        font.save(content)
    return content.getvalue()


def laid_out(chart: Chart) -> Figure:
    """A figure of page width whose panels stand where they will be printed."""
    figure = Figure()
    axes = add_axes(chart, figure, figure.add_gridspec(**grid_shape(chart)))
    labelled = 1 if chart.share_y else chart.columns
    named = (text for panel in chart.panels for _, text in panel.y.ticks or ())
    left = _USUAL_LEFT + max(map(width_of, named), default=0)
    room = _WIDTH - labelled * left - chart.columns * _RIGHT
    draw_panels(chart, axes, room / chart.columns, in_grid=True)
    legend, legend_height = legend_of(chart, _WIDTH)
    figure.legend(**legend, loc="upper center", borderaxespad=0.2)

    tops, height = [], legend_height + _GAP
    for row in rows_of(chart):
        height += max(height_of(axes[number].get_title()) for number in row) + _GAP
        tops.append(height)
        height += 72 * chart.panels[row[0]].height + max(_below(axes[number]) for number in row)
    figure.set_size_inches(WIDTH_INCHES, height / 72)

    def put(lefts: Sequence[float], width: float) -> None:
        for number, (own, panel) in enumerate(zip(axes, chart.panels, strict=True)):
            row, column = divmod(number, chart.columns)
            share = 72 * panel.height / height
            bottom = 1 - tops[row] / height - share
            own.set_position((lefts[column] / _WIDTH, bottom, width / _WIDTH, share))

    # The ticks of a y axis depend on its height, and the margins on those ticks.
    put([0] * chart.columns, room)
    margins = [_left_of(axes[column :: chart.columns]) for column in range(chart.columns)]
    step = (_WIDTH - sum(margins)) / chart.columns
    width = (step - _RIGHT) / (1 + (ASIDE_GAP + ASIDE_WIDTH) * bool(chart.panels[0].aside))
    put([sum(margins[: column + 1]) + column * step for column in range(chart.columns)], width)
    for number, (own, panel) in enumerate(zip(axes, chart.panels, strict=True)):
        # A label with a place of its own spares matplotlib measuring every tick again.
        beside = margins[number % chart.columns] - height_of(own.get_ylabel()) - 3
        own.yaxis.set_label_coords(-beside / width, 0.5)
        own.xaxis.set_label_coords(0.5, -(_x_ticks_height(own) + 2) / (72 * panel.height))
    return figure


def _x_ticks_height(axes: Axes) -> float:
    label = axes.xaxis.get_major_ticks(1)[0].label1
    if not label.get_visible():
        return 0
    if not label.get_rotation():
        return _TICK + LINE_HEIGHT
    return _TICK + max(width_of(text.get_text()) for text in axes.get_xticklabels())


def _below(axes: Axes) -> float:
    return _x_ticks_height(axes) + height_of(axes.get_xlabel()) + _GAP


def _left_of(column: Sequence[Axes]) -> float:
    """The room for the y ticks and labels of these panels."""
    ticks = [
        text
        for axis in (axes.yaxis for axes in column)
        if axis.get_major_ticks(1)[0].label1.get_visible()
        for text in axis.get_major_formatter().format_ticks(axis.get_majorticklocs().tolist())
    ]
    label = max(height_of(axes.get_ylabel()) for axes in column)
    return label + _GAP + _TICK * bool(ticks) + max(map(width_of, ticks), default=0)
