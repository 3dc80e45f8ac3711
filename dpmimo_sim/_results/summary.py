"""A run in a few lines of plain text."""

import numpy as np
import xarray as xr

from dpmimo_sim._results import grids, selection
from dpmimo_sim._results.answer import answer
from dpmimo_sim._results.dataset import Description
from dpmimo_sim._results.grids import Grid

_MOST_POINTS_LISTED = 12


def headline(dataset: xr.Dataset) -> str:
    """What was run."""
    counts = [_count(dataset.sizes["region"], "region"), _count(dataset.sizes["setup"], "setup")]
    for dim, noun in (("point", "sweep point"), ("replicate", "replicate")):
        if dim in dataset.dims:
            counts.append(_count(dataset.sizes[dim], noun))
    return ("simulated channel, " if Description.of(dataset).simulated else "") + ", ".join(counts)


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"


def listed_points(dataset: xr.Dataset) -> list[int]:
    """The points of a sweep to show in words: all, or an even spread of them."""
    count = dataset.sizes.get("point", 0)
    return [
        int(point) for point in np.linspace(0, count - 1, min(count, _MOST_POINTS_LISTED)).round()
    ]


def _main_grids(point: xr.Dataset) -> list[Grid]:
    """The tables that answer the question."""
    shown = [
        grids.k_factor_grid(point),
        grids.crossing_grid(point),
        *grids.policy_grids(point),
    ]
    return [grid for grid in shown if grid is not None]


def summary(dataset: xr.Dataset) -> str:
    """K-factors, crossings, policies and the winner; for a sweep, the winner at its points."""
    blocks = [f"{Description.of(dataset).name}: {headline(dataset)}"]
    if "point" not in dataset.dims:
        return "\n\n".join(
            [*blocks, *map(_render, _main_grids(dataset)), "\n".join(answer(dataset))]
        )
    points = listed_points(dataset)
    answers = [answer(selection.select_point(dataset, point)) for point in points]
    complete = len(points) == dataset.sizes["point"]
    everywhere = [line for line in answers[0] if complete and all(line in own for own in answers)]
    blocks += ["\n".join(everywhere)] * bool(everywhere)
    for point, sentences in zip(points, answers, strict=True):
        if own := [sentence for sentence in sentences if sentence not in everywhere]:
            blocks.append("\n  ".join([selection.point_label(dataset, point), *own]))
    if not complete:
        blocks.append(
            f"These are {len(points)} of the {dataset.sizes['point']} points; the tables hold all."
        )
    return "\n\n".join(blocks)


def _render(grid: Grid) -> str:
    rows = [grid.header, *grid.rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [
        "  ".join(
            cell.ljust(width) if column < grid.n_labels else cell.rjust(width)
            for column, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        for row in rows
    ]
    return "\n  ".join([grid.title, *lines])
