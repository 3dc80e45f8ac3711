"""The figures of a sweep."""

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from dpmimo_sim._maths.arrays import Real
from dpmimo_sim._report.style import SNR_LABEL, View, legend, panels, plain
from dpmimo_sim._results.dataset import Description
from dpmimo_sim._results.replicates import mean_and_margin
from dpmimo_sim._results.selection import label_text, names, reference_evaluator, route_mean

_MOST_PANELS = 12
_SNR = "SNR"
_UNITS = {"_db": "dB", "_hz": "Hz", "_m": "m", "_deg": "deg", "_bits": "bit", "_s": "s"}
_UNEVEN = 3
_DODGE = 0.008

Sweep = dict[str, list[Any]]


def _on_grid(array: xr.DataArray, sweep: Sweep) -> Real:
    """The point dimension unfolded into the swept keys, which come first."""
    values = array.transpose("point", ...).values
    return values.reshape(*map(len, sweep.values()), *values.shape[1:])


def _slices(sweep: Sweep, drawn: list[str]) -> Iterator[tuple[str, tuple[Any, ...]]]:
    """A title and an index for each panel: the combinations of the keys that are not axes."""
    others = [key for key in sweep if key not in drawn]
    combinations = list(product(*(range(len(sweep[key])) for key in others)))
    count = min(len(combinations), _MOST_PANELS)
    for number in np.linspace(0, len(combinations) - 1, count).round().astype(int):
        fixed = dict(zip(others, combinations[number], strict=True))
        lines = (
            f"{key} = {label_text(sweep[key][i])}"
            for key, i in fixed.items()
            if len(sweep[key]) > 1
        )
        yield "\n".join(map(plain, lines)), tuple(fixed.get(key, slice(None)) for key in sweep)


def _place(panel: Axes, axis: str, key: str, labels: list[Any]) -> tuple[Real, Real]:
    """Name an axis. Returns the order of its values, and where they stand in that order."""
    unit = next((f" [{unit}]" for suffix, unit in _UNITS.items() if key.endswith(suffix)), "")
    panel.set(**{f"{axis}label": SNR_LABEL if key == _SNR else plain(key) + unit})
    numeric = not isinstance(labels[0], str)
    order = np.argsort(labels) if numeric else np.arange(len(labels))
    values = np.array(labels)[order]
    if numeric and len(labels) > 1 and np.isfinite(values).all():
        steps = np.diff(values)
        if steps.max() <= _UNEVEN * steps.min():
            return order, values
    ticks = range(0, len(labels), len(labels) // 12 + 1)
    getattr(panel, f"set_{axis}ticks")(ticks, [plain(label_text(values[i])) for i in ticks])
    return order, np.arange(len(labels))


def winner_map(view: View) -> Figure | None:
    """The setup with the highest mean MI over two keys, and the line where SP and DP are equal."""
    dataset = view.dataset
    sweep = Description.of(dataset).sweep
    if all(key.startswith("switching") for key in sweep):
        return None
    mean = route_mean(dataset["mi_bits"].sel(evaluator=reference_evaluator(dataset)))
    dual = dataset["dual_polarized"].isel(replicate=0, missing_dims="ignore") == 1
    bits = mean.fillna(-np.inf).transpose("point", "snr_db", "setup")
    best = bits.copy(data=bits.values == bits.values.max(axis=-1, keepdims=True))
    winner = _on_grid(best.argmax(["setup"])["setup"].where(mean.notnull().any("setup")), sweep)
    lead = _on_grid((mean.where(dual).max("setup") - mean.where(~dual).max("setup")), sweep)
    sweep = sweep | {_SNR: dataset["snr_db"].values.tolist()}
    # No switching key changes the MI, and a swept `snr_db` is the SNR axis already.
    for position, key in enumerate(sweep):
        if key.startswith("switching") or key == "snr_db":
            winner, lead = (np.fmax.reduce(a, axis=position, keepdims=True) for a in (winner, lead))
            sweep[key] = sweep[key][:1]
    by_size = sorted(sweep, key=lambda key: (key != _SNR or len(sweep[key]) == 1, -len(sweep[key])))
    x_key, y_key = by_size[:2]
    shown = list(_slices(sweep, [x_key, y_key]))
    figure, axes = panels(len(shown), 2 if len(shown) == 4 else 3, 2.5, sharex=True, sharey=True)
    setups = names(dataset, "setup")
    colours = ListedColormap([view.colour(setup) for setup in setups])
    entries: list[tuple[str, Any]] = [(setup, Patch(color=view.colour(setup))) for setup in setups]
    boundary = False
    for panel, (title, index) in zip(axes, shown, strict=True):
        (columns, x), (rows, y) = (
            _place(panel, "x", x_key, sweep[x_key]),
            _place(panel, "y", y_key, sweep[y_key]),
        )
        flip = list(sweep).index(x_key) < list(sweep).index(y_key)
        cells, gain = (
            (a[index].T if flip else a[index])[np.ix_(rows, columns)] for a in (winner, lead)
        )
        panel.pcolormesh(
            _edges(x),
            _edges(y),
            cells,
            cmap=colours,
            vmin=-0.5,
            vmax=len(setups) - 0.5,
            edgecolors="face",
            linewidth=0.6,
        )
        if (gain > 0).any() and (gain < 0).any():
            _draw_boundary(panel, x, y, gain, categorical=isinstance(sweep[y_key][0], str))
            boundary = True
        panel.set_title(title)
        panel.grid(False)
        if not panel.get_subplotspec().is_first_col():  # type: ignore[union-attr]
            panel.set_ylabel("")
    legend(figure, entries + [("SP = DP", Line2D([], [], color="black"))] * boundary)
    return figure


def _edges(centres: Real) -> Real:
    half = np.diff(centres) / 2 if len(centres) > 1 else np.full(1, 0.5)
    inner = centres[:-1] + half[: len(centres) - 1]
    return np.concatenate([centres[:1] - half[0], inner, centres[-1:] + half[-1]])


def _draw_boundary(panel: Axes, x: Real, y: Real, gain: Real, *, categorical: bool) -> None:
    if len(x) < 2:
        return
    if len(y) > 1 and not categorical:
        panel.contour(x, y, gain, [0], colors="black")
        return
    # Nothing lies between two named values, so each row gets its own mark.
    edges = _edges(y)
    for row, values in enumerate(gain):
        if (values > 0).any() and (values < 0).any():
            panel.contour(x, edges[row : row + 2], [values, values], [0], colors="black")


def sweep_policies(view: View) -> Figure | None:
    """Each policy's gain over the best fixed setup, against a swept key."""
    dataset = view.dataset
    sweep = Description.of(dataset).sweep
    if not sweep or "policy" not in dataset.dims:
        return None
    gain = dataset["gain_bits"]
    gain = gain.max("snr_db") if "snr_db" in sweep else gain.sel(snr_db=view.snr_db)
    mean, margin = (_on_grid(array, sweep) for array in mean_and_margin(gain))
    key = "snr_db" if "snr_db" in sweep else max(sweep, key=lambda key: len(sweep[key]))
    shown = list(_slices(sweep, [key]))
    figure, axes = panels(len(shown), 2 if len(shown) == 4 else 3, 2.4, sharex=True, sharey=True)
    entries = {}
    for panel, (title, index) in zip(axes, shown, strict=True):
        order, x = _place(panel, "x", key, sweep[key])
        for number, policy in enumerate(names(dataset, "policy")):
            bits, half = (array[index][order, number] for array in (mean, margin))
            line = "none" if isinstance(sweep[key][0], str) else "-"
            # Side by side, so that their intervals do not hide each other.
            shift = np.ptp(x) * _DODGE * (number - (mean.shape[-1] - 1) / 2) * np.any(half > 0)
            bars = panel.errorbar(
                x + shift, bits, np.nan_to_num(half), linestyle=line, **view.policy_style(policy)
            )
            entries[policy] = bars.lines[0]
        panel.axhline(0, color="0.4", linewidth=0.8)
        panel.set_title(title)
    at = "" if "snr_db" in sweep else f" at {view.snr_db:g} dB"
    figure.supylabel(f"Gain over fixed{at} [bit/c.u.]", size=8.5)
    legend(figure, list(entries.items()))
    return figure
