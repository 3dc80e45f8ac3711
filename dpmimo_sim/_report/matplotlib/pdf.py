"""Write charts as PDFs. Matplotlib would cut a large font to size for each; here it is cut once."""

import io
import string
import tempfile
from collections.abc import Mapping
from pathlib import Path

from fontTools import subset
from matplotlib.text import Text

from dpmimo_sim._report.chart import Chart
from dpmimo_sim._report.matplotlib.placing import place
from dpmimo_sim._report.matplotlib.text import FONT_FILE, styled

_TICK_CHARACTERS = string.digits + ".e+−"


def write_pdfs(charts: Mapping[str, Chart], folder: Path) -> None:
    """A file for each chart."""
    # Matplotlib keeps the font open, and then Windows cannot remove it.
    with styled(), tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        figures = {name: place(chart) for name, chart in charts.items()}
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
