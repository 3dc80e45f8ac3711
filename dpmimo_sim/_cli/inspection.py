"""The text of `dpmimo inspect`. All but the draft is a YAML comment, so that it can be saved."""

from contextlib import closing
from pathlib import Path

import numpy as np

from dpmimo_sim._domain.errors import InputError, suggest
from dpmimo_sim._domain.port_order import CLEAR_CONTRAST_DB, best_port_order
from dpmimo_sim._domain.ports import Port
from dpmimo_sim._domain.route import all_ports
from dpmimo_sim._files.array import Array, ChannelFile, Entry, Paths
from dpmimo_sim._files.formats import open_file, reading
from dpmimo_sim._files.layout import AXES, Layout
from dpmimo_sim._files.variables import find_values
from dpmimo_sim._maths.arrays import Real, power, to_db
from dpmimo_sim._scenario.plain import to_yaml

_MOST_ENTRIES = 60
_MOST_PORTS_SHOWN = 16
_VALUES_FOR_POWER = 1 << 22
_SAMPLES_IN_A_REGION = 2048
_DRAFT_SUBCARRIERS = (128, 156250.0)


def inspect_file(path: Path, variable: str | None, axes: list[str] | None) -> str:
    """What the file holds; with axes, the power by port pair; and a draft of the block."""
    with closing(open_file(path.expanduser())) as file:
        notes = [f"{path}: {file.format}", *_listing(file)]
        if variable is None and axes is None and len(file.candidates()) > 1:
            notes += ["", "Choose an array with --variable NAME."]
            return _as_comments(notes)
        values = find_values(file, variable, len(axes or ()))
        block = [f"path: {to_yaml(path, one_line=True)}"]
        if len(file.entries) > 1:
            block.append(f"variable: {to_yaml(variable or file.candidates()[0], one_line=True)}")
        if isinstance(values, Paths):
            count, spacing = _DRAFT_SUBCARRIERS
            block += [
                f"{key}: '?'  # such as {v:g}"
                for key, v in (("n_subcarriers", count), ("subcarrier_spacing_hz", spacing))
            ]
            values, axes = (
                values.response(np.arange(count) * spacing),
                ["time", "frequency", "rx", "tx"],
            )
        elif axes is None:
            unknown = ", ".join("'?'" for _ in values.shape)
            block += [f"axes: [{unknown}]  # for the lengths {values.shape}", "tx: '?'", "rx: '?'"]
            notes += [
                "",
                f"Name the axes with --axes, from {', '.join(AXES)},",
                "to see the power by port pair and a fuller draft.",
            ]
        else:
            block.append(f"axes: {to_yaml(axes, one_line=True)}")
        if axes is not None:
            further = [
                axis
                for axis, n in zip(axes, values.shape, strict=False)
                if axis.lower() not in AXES and n > 1
            ]
            layout = Layout(values, axes, dict.fromkeys(further, 0))
            for axis in further:
                remedy = suggest(axis, AXES, "the axes")
                notes += [
                    "",
                    f'"{axis}" has no meaning, so only one entry of it is used;',
                    f"{remedy}.",
                ]
            if further:
                block.append(
                    f"index: {to_yaml(dict.fromkeys(further, '?'), one_line=True)}  # from 0"
                )
            with reading(path):
                mean_power = _mean_power(layout)
            notes += ["", *_power_table(mean_power), *_order_hint(mean_power)]
            block += _ports_and_regions(layout)
    notes += ["", "Replace each '?', and save this as a scenario:"]
    return "\n  ".join([f"{_as_comments(notes)}\nchannel:", "kind: recording", *block])


def _as_comments(lines: list[str]) -> str:
    printable = ("".join(c if c.isprintable() else "?" for c in line) for line in lines)
    return "\n".join(f"# {line}".rstrip() for line in printable)


def _listing(file: ChannelFile) -> list[str]:
    entries = list(file.entries.items())
    width = max((len(name) for name, _ in entries[:_MOST_ENTRIES]), default=0)
    lines = [
        f"  {name.ljust(width)}  {_describe(entry)}" for name, entry in entries[:_MOST_ENTRIES]
    ]
    return lines + [f"  and {len(entries) - _MOST_ENTRIES} more"] * (len(entries) > _MOST_ENTRIES)


def _describe(entry: Entry) -> str:
    if isinstance(entry, Array):
        return f"{entry.shape}  {entry.type}"
    if isinstance(entry, Paths):
        return f"paths: {entry.n_snapshots} snapshots, {entry.n_rx} RX and {entry.n_tx} TX ports"
    return f"not usable: {entry.reason}"


def _mean_power(layout: Layout) -> Real:
    """[rx, tx] over the finite values of an even spread of snapshots."""
    snapshots = layout.n_entries * layout.n_time
    wanted = max(1, min(256, _VALUES_FOR_POWER // (layout.n_bins * layout.n_rx * layout.n_tx)))
    total = np.zeros((2, layout.n_rx, layout.n_tx))
    for number in range(0, snapshots, max(1, snapshots // wanted)):
        entry, time = divmod(number, layout.n_time)
        values = layout.read(
            entry, (time,), range(layout.n_bins), range(layout.n_rx), range(layout.n_tx)
        )
        finite = np.isfinite(values[0])
        total += (
            power(np.where(finite, values[0], 0).astype(complex)).sum(axis=0),
            finite.sum(axis=0),
        )
    if not total[0].any():
        raise InputError("the array has no finite power in the snapshots that were looked at")
    mean: Real = total[0] / np.maximum(total[1], 1)
    return mean


def _power_table(mean_power: Real) -> list[str]:
    relative = to_db(mean_power / mean_power.max())[:_MOST_PORTS_SHOWN, :_MOST_PORTS_SHOWN]
    cut = f" (the first {_MOST_PORTS_SHOWN} ports)" if relative.shape != mean_power.shape else ""
    return [
        "Mean power in dB below the strongest pair, "
        f"which has {to_db(mean_power.max()):.1f} dB{cut}:",
        " " * 7 + "".join(f"{f'tx {t}':>7}" for t in range(relative.shape[1])),
        *(f"{f'rx {r}':>7}" + "".join(f"{v:z7.1f}" for v in row) for r, row in enumerate(relative)),
    ]


def _order_hint(mean_power: Real) -> list[str]:
    n_rx, n_tx = mean_power.shape
    if n_rx % 2 or n_tx % 2:
        return []
    tx, rx = (tuple(Port(str(i // 2), "VH"[i % 2]) for i in range(n)) for n in (n_tx, n_rx))
    order, contrast = best_port_order(mean_power, tx, rx, all_ports(rx=rx, tx=tx))
    if contrast < CLEAR_CONTRAST_DB:
        return ["The powers show no pattern of two polarizations."]
    return [
        f"The powers fit two polarizations, {contrast:.1f} dB apart, with",
        f"{order.replace('as declared', 'interleaved')}. Confirm this from the file's source.",
    ]


def _ports_and_regions(layout: Layout) -> list[str]:
    lines = []
    for end, count in (("tx", layout.n_tx), ("rx", layout.n_rx)):
        lines.append(f"{end}: '?'  # one polarization: {{antennas: {count}, polarizations: [V]}}")
        if count % 2 == 0:
            dual = f"{{antennas: {count // 2}, polarizations: [V, H], order: interleaved}}"
            lines.append(f"         # two: {dual}, or order: blocks")
    snapshots = min(layout.n_time, max(1, _SAMPLES_IN_A_REGION // layout.n_bins))
    return [
        *lines,
        f"snapshots_per_region: {snapshots}  # of {layout.n_time}; "
        "the statistics must hold still over it",
    ]
