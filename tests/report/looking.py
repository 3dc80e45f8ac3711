"""Look at a matplotlib figure as its reader does."""

from itertools import combinations

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_hex
from matplotlib.text import Text


def _patches_at(axes, x, y):
    return [patch for patch in axes.patches if patch.get_path().contains_point((x, y))]


def colour_at(axes, x, y):
    """The colour of a map's cell, or None where it is blank."""
    filled = [patch for patch in _patches_at(axes, x, y) if patch.get_fill()]
    return to_hex(filled[-1].get_facecolor()) if filled else None


def hatched_at(axes, x, y):
    return any(patch.get_hatch() for patch in _patches_at(axes, x, y))


def legend_texts(figure):
    return [text.get_text() for text in figure.legends[0].get_texts() if text.get_text()]


def clashes(figure):
    """The printed texts that overlap each other or leave the figure."""
    renderer = FigureCanvasAgg(figure).get_renderer()
    figure.draw(renderer)
    printed = {}
    for text in figure.findobj(Text):
        text.draw = lambda _, text=text: printed.setdefault(text)
    figure.draw(renderer)
    boxes = [
        (text.get_text(), text.get_window_extent(renderer).padded(-1))
        for text in printed
        if text.get_visible() and text.get_text()
    ]
    outside = [
        text for text, box in boxes if not np.all([figure.bbox.contains(*p) for p in box.corners()])
    ]
    return outside + [(a, b) for (a, one), (b, two) in combinations(boxes, 2) if one.overlaps(two)]
