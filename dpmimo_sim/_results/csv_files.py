"""Write a table as UTF-8 CSV that a spreadsheet opens as data."""

import csv
import io
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    import pandas as pd

_ROWS_AT_ONCE = 20_000
_FORMULA_STARTS = ("=", "+", "-", "@")


def write_csv(frame: "pd.DataFrame", path: Path) -> None:
    """Numbers get 12 significant digits and NaN an empty cell.

    Formatting whole columns, and each distinct label once, is several times faster than
    `DataFrame.to_csv`, which would be a large part of a run.
    """
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(",".join(_text_cell(name) for name in frame.columns) + "\n")
        for start in range(0, len(frame), _ROWS_AT_ONCE):
            rows = frame.iloc[start : start + _ROWS_AT_ONCE]
            cells = [_cells(rows[name]) for name in rows]
            file.write("\n".join(map(",".join, zip(*cells, strict=True))) + "\n")


def write_rows(rows: list[dict[str, str | float]], path: Path) -> None:
    """The same for a few rows, which spares importing pandas."""

    def cell(value: str | float) -> str:
        if isinstance(value, str):
            return _text_cell(value)
        return "" if np.isnan(value) else f"{value:z.12g}"

    lines = (",".join(map(cell, line)) + "\n" for line in (rows[0], *(r.values() for r in rows)))
    path.write_text("".join(lines), "utf-8", newline="")


def holds_table(path: Path, frame: "pd.DataFrame") -> bool:
    """Whether a file is this table as some release wrote it, and so has not been edited.

    The first release lacked the columns that are empty for its results, and marked fewer labels.
    """
    header = path.read_text("utf-8", "replace").split("\n", 1)[0]
    names = [n for n in frame if _text_cell(n) in header.split(",") or frame[n].notna().any()]
    rows = (map(_text_cell, names), *zip(*(_cells(frame[name]) for name in names), strict=True))
    expected = "".join(",".join(row) + "\n" for row in rows)
    return path.read_bytes().replace(b"'", b"") == expected.encode().replace(b"'", b"")


def _cells(column: "pd.Series") -> Any:
    codes, distinct = column.factorize()
    if column.dtype.kind in "fiu":
        texts = list(map("%.12g".__mod__, (distinct + 0).tolist()))
    else:
        texts = [_text_cell(value) for value in distinct]
    # A missing value has the code -1.
    return np.array([*texts, ""], object)[codes].tolist()


def _text_cell(text: str) -> str:
    """A leading apostrophe keeps a spreadsheet from taking a name, or +45-45, for a formula."""
    line = io.StringIO()
    formula = text.lstrip().startswith(_FORMULA_STARTS)
    csv.writer(line).writerow([f"'{text}" if formula else text])
    return line.getvalue().removesuffix("\r\n")
