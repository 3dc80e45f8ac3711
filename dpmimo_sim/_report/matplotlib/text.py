"""The style of the figures, and text that stays text and fits its place. Sizes are in points."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import matplotlib as mpl
import matplotlib.style
from matplotlib.font_manager import get_font
from matplotlib.ft2font import LoadFlags

FONT_FILE = Path(mpl.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf")
FONT_SIZE = 8.5
TITLE_SIZE = 9
LINE_HEIGHT = 11

_STYLE: dict[str, Any] = {
    "font.size": FONT_SIZE,
    "axes.titlesize": TITLE_SIZE,
    "axes.titley": 1,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "grid.color": "0.9",
    "hatch.linewidth": 0.4,
    "lines.markersize": 3.5,
    "legend.frameon": False,
    "pdf.fonttype": 42,
}


@contextmanager
def styled() -> Iterator[None]:
    """Our style, whatever the user's matplotlib settings are, and without changing them."""
    with matplotlib.style.context(["default", _STYLE]):
        yield


def plain(text: str) -> str:
    """Text in which `$` starts no formula."""
    return text.replace("$", r"\$")


@cache
def _advance(character: str) -> float:
    """In shares of the font size. The sign for a character that the font lacks is wide."""
    font = get_font(FONT_FILE)
    if not (index := font.get_char_index(ord(character))):
        return 1.2
    font.set_size(100, 72)
    return font.load_glyph(index, LoadFlags.NO_HINTING).linearHoriAdvance / (100 << 16)


def width_of(text: str, size: float = FONT_SIZE) -> float:
    """That of the widest line."""
    return size * max(sum(map(_advance, line)) for line in text.split("\n"))


def wrapped(text: str, width: float, size: float = FONT_SIZE) -> str:
    """Broken into lines: at spaces and after the dots of a key, or else anywhere."""
    lines = []
    for paragraph in text.split("\n"):
        lines.append("")
        for word in re.split(r"(?<= )(?<!= )|(?<=\.)(?=\D)", paragraph):
            for piece in [word] if width_of(word.rstrip(), size) <= width else word:
                if lines[-1] and width_of((lines[-1] + piece).rstrip(), size) > width:
                    lines.append("")
                lines[-1] += piece
    return "\n".join(line.rstrip() for line in lines)


def height_of(text: str) -> float:
    """That of all lines."""
    return LINE_HEIGHT * len(text.splitlines())
