"""Charts as data for the page's script, of a bounded size."""

import base64
import json
import zlib
from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np

from dpmimo_sim._maths.batching import even_spread
from dpmimo_sim._report.chart import Chart
from dpmimo_sim._report.figures import charts
from dpmimo_sim._report.view import View
from dpmimo_sim._results.catalogue import FIGURES

_OF_A_SWEEP = [figure for figure in FIGURES if figure.section == "sweep"]
_OF_A_POINT = [figure for figure in FIGURES if figure.section != "sweep"]
MOST_SNRS = 61
MOST_POINTS = 65
POINT_BYTES = 3 << 20
ALL_POINTS_BYTES = 8 << 20


@attrs.frozen
class PagePoint:
    """A point that the page offers, and its packed charts."""

    view: View
    packed: str


def pack_sweep(view: View) -> str:
    """The charts of the sweep as a whole."""
    return _pack({"charts": charts(view, _OF_A_SWEEP)})


def pack_points(view: View, start: int) -> dict[int, PagePoint]:
    """The point `start`, which `view` shows, and an even spread of as many others as fit."""
    points = {start: _pack_point(view)}
    room = ALL_POINTS_BYTES - len(points[start].packed)
    for number in _coarse_to_fine(view.dataset.sizes.get("point", 1)):
        if number not in points:
            point = _pack_point(view.at_point(number))
            if len(points) == MOST_POINTS or (room := room - len(point.packed)) < 0:
                break
            points[number] = point
    return dict(sorted(points.items()))


def _coarse_to_fine(count: int) -> Iterator[int]:
    for halvings in range(MOST_POINTS.bit_length()):
        yield from even_spread(count, 2**halvings + 1).tolist()


def _pack_point(view: View) -> PagePoint:
    """With as many SNRs on its slider as fit."""
    view = attrs.evolve(view, most_snrs=MOST_SNRS)
    while True:
        offered = view.snrs_db[view.offered]
        slider = {
            "quantity": view.scale.quantity,
            "unit": view.scale.unit,
            "levels": view.scale.levels(offered).tolist(),
            "texts": [view.scale.text(snr_db) for snr_db in offered],
            "start": offered.tolist().index(view.snr_db),
            "of": len(view.snrs_db),
        }
        packed = _pack({"slider": slider, "charts": charts(view, _OF_A_POINT)})
        if len(packed) <= POINT_BYTES or len(offered) == 1:
            return PagePoint(view, packed)
        view = attrs.evolve(view, most_snrs=len(offered) // 2)


def _pack(content: dict[str, Any]) -> str:
    """Deflated JSON in base64, in which no name can end the element that holds it."""
    text = json.dumps(content, default=_encode, allow_nan=False, separators=(",", ":"))
    return base64.b64encode(zlib.compress(text.encode(), 1)).decode()


def _encode(value: Any) -> Any:
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, np.ndarray):
        # Single precision is enough once a large offset, as of a map coordinate, is taken off.
        finite = value[np.isfinite(value)]
        offset = float(finite.min()) if finite.size else 0.0
        with np.errstate(over="ignore"):
            floats = base64.b64encode((value - offset).astype("<f4").tobytes()).decode()
        return {"type": "array", "shape": value.shape, "offset": offset, "floats": floats}
    fields = attrs.asdict(value, recurse=False) | {"type": type(value).__name__}
    return fields | {"columns": value.columns} if isinstance(value, Chart) else fields
