"""The text of `dpmimo inspect`. All but the draft is a YAML comment, so that it can be saved.

It is all ASCII, with other characters as escapes: a shell may save it in any code page.
"""

from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

import numpy as np
import yaml

from dpmimo_sim._cli.inspection_checks import check_layout, order_hint
from dpmimo_sim._domain.errors import InputError, suggest
from dpmimo_sim._files.channel_file import ChannelFile
from dpmimo_sim._files.formats.detect import open_file, reading
from dpmimo_sim._files.formats.touchstone import describe_sweep
from dpmimo_sim._files.recording.layout import AXES, Layout
from dpmimo_sim._files.recording.path_gains import is_sionna_rt, likely_delays, paths_as_taps
from dpmimo_sim._files.recording.variables import find_values
from dpmimo_sim._files.stored_array import Array, Entry, Network, Paths
from dpmimo_sim._maths.arrays import Real, power, to_db

_MOST_ENTRIES = 60
_MOST_PORTS_SHOWN = 16
_VALUES_FOR_POWER = 1 << 22
_SAMPLES_IN_A_REGION = 2048
_DRAFT_SUBCARRIERS = 128
_DRAFT_SPACING_HZ = 156250.0
_GRID_KEYS = (
    f"n_subcarriers: '?'  # such as {_DRAFT_SUBCARRIERS}",
    f"subcarrier_spacing_hz: '?'  # such as {_DRAFT_SPACING_HZ:g}",
)
_AXES = (*AXES, "path")
_NORMALIZATION = "normalization: total  # one scale for all ports, so a weaker one counts as weaker"


def inspect_file(path: Path, variable: str | None, axes: list[str] | None) -> str:
    """What the file holds; with axes, the power by port pair; and a draft of the block."""
    with closing(open_file(path.expanduser())) as file, reading(path):
        notes = [f"{path}: {file.format}", *_listing(file)]
        delays, candidates = likely_delays(file), file.candidates()
        candidates = [name for name in candidates if name not in delays] or candidates
        if variable is None and len(candidates) > 1 and axes is None:
            return _as_comments([*notes, "", "Choose an array with --variable NAME."])
        needs_name = variable is not None or len(file.entries) > 1
        if variable is None and len(candidates) == 1:
            variable = candidates[0]
        values = find_values(file, variable, len(axes or ()))
        block = [f"path: {_as_yaml(path)}"]
        if needs_name:
            name = variable or file.only_candidate()
            block.append(f"variable: {_as_yaml(name)}")
        if isinstance(values, Paths):
            more = _for_path_file(values)
        elif isinstance(values, Network):
            more = _for_sweep(values, path)
        else:
            more = (
                _without_axes(values)
                if axes is None
                else _with_axes(values, axes, delays, path, variable)
            )
            if delays and "path" not in map(str.lower, axes or ()):
                notes += [
                    "",
                    f'"{delays[0]}" seems to hold the delays of paths. If this array holds their',
                    "gains, call that axis path; a delay axis is for evenly spaced taps.",
                ]
        if is_sionna_rt(file):
            block.append("convention: 3gpp  # these are Sionna RT's `a` and `tau`")
    notes += ["", *more.notes, "", "Replace each '?', and save this as a scenario:"]
    channel = "\n  ".join(["channel:", "kind: recording", *block, *more.keys])
    transforms = [f"transforms: [{', '.join(more.transforms)}]"] * bool(more.transforms)
    return "\n".join([_as_comments(notes), channel, *transforms, _NORMALIZATION])


class _Findings(NamedTuple):
    notes: list[str]
    keys: list[str]
    transforms: Sequence[str] = ()


def _without_axes(values: Array) -> _Findings:
    unknown = ", ".join("'?'" for _ in values.shape)
    return _Findings(
        [
            f"Name the axes with --axes, from {', '.join(_AXES)},",
            "to see the power by port pair and a fuller draft.",
        ],
        [f"axes: [{unknown}]  # for the lengths {values.shape}", "tx: '?'", "rx: '?'"],
    )


def _with_axes(
    values: Array, axes: list[str], delays: list[str], path: Path, variable: str | None
) -> _Findings:
    notes, keys = [], [f"axes: {_as_yaml(axes)}"]
    names = [axis.lower() for axis in axes]
    has_paths = "path" in names and not {"frequency", "delay"} & {*names}
    if has_paths:
        names = paths_as_taps(names)
        unknown = "'?'  # their variable, {path: FILE}, or a list of seconds"
        keys += [f"delays: {_as_yaml(delays[0]) if len(delays) == 1 else unknown}", *_GRID_KEYS]
    further = [a for a, n in zip(names, values.shape, strict=False) if a not in AXES and n > 1]
    layout = Layout(values, names, dict.fromkeys(further, 0))
    for axis in further:
        remedy = suggest(axis, _AXES, "the axes")
        notes += [f'"{axis}" has no meaning, so only one entry of it is used;', f"{remedy}.", ""]
    if further:
        keys.append(f"index: {_as_yaml(dict.fromkeys(further, '?'))}  # from 0")
    length = _region_length(layout, _DRAFT_SUBCARRIERS if has_paths else layout.n_bins)
    if has_paths or further:
        return _Findings(notes + _powers(layout), keys + _ports_and_regions(layout, length))
    mean_power = _mean_power(layout)
    checked = check_layout(path.expanduser(), variable, tuple(names), layout, length, mean_power)
    keys += _ports_and_regions(layout, checked.length)
    keys += [f"{key}: {value}" for key, value in checked.keys.items()]
    notes += [*_power_table(mean_power, "rx", "tx"), *checked.notes]
    return _Findings(notes, keys, checked.transforms)


def _for_path_file(paths: Paths) -> _Findings:
    response = paths.response(np.arange(_DRAFT_SUBCARRIERS) * _DRAFT_SPACING_HZ)
    layout = Layout(response, ["time", "frequency", "rx", "tx"], {})
    length = _region_length(layout, layout.n_bins)
    return _Findings(_powers(layout), [*_GRID_KEYS, *_ports_and_regions(layout, length)])


def _for_sweep(network: Network, path: Path) -> _Findings:
    table = _power_table(power(network.s).mean(axis=0), "to", "from", first=1)
    suffix = _as_yaml(f"*{path.suffix}")
    return _Findings(
        [*table, "Each file is one snapshot, and the diagonal holds reflections."],
        [
            f"# To join a set of files, make the path a pattern such as {suffix}.",
            "analyser_ports: {tx: '?', rx: '?'}  # lists, from 1; S21 is {tx: [1], rx: [2]}",
            "file_axes: [time]  # or [time, rx, tx] with a file for each pair, the last fastest",
            "tx: '?'  # a label for each TX antenna port, such as [1V, 1H]",
            "rx: '?'",
        ],
    )


def _as_yaml(value: Path | str | list[str] | dict[str, str]) -> str:
    plain = value.as_posix() if isinstance(value, Path) else value
    text = yaml.safe_dump(plain, default_flow_style=True, sort_keys=False, width=1 << 30)
    return text.removesuffix("\n").removesuffix("\n...")


def _as_comments(lines: list[str]) -> str:
    printable = ("".join(c if c.isprintable() else "?" for c in line) for line in lines)
    text = "\n".join(f"# {line}".rstrip() for line in printable)
    return text.encode("ascii", "backslashreplace").decode()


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
        empty = f" ({len(entry.pathless)} without paths)" if entry.pathless else ""
        ports = f"{entry.n_rx} RX and {entry.n_tx} TX ports"
        return f"paths: {entry.n_snapshots} snapshots{empty}, {ports}"
    if isinstance(entry, Network):
        return f"S-parameters: {entry.s.shape[1]} ports, {describe_sweep(entry)}"
    return f"not usable: {entry.reason}"


def _powers(layout: Layout) -> list[str]:
    mean_power, samples = _mean_power(layout), layout.n_entries * layout.n_time * layout.n_bins
    return [*_power_table(mean_power, "rx", "tx"), *order_hint(mean_power, samples)]


def _mean_power(layout: Layout) -> Real:
    """[rx, tx] over the finite values of an even spread of snapshots."""
    snapshots = layout.n_entries * layout.n_time
    wanted = max(1, min(256, _VALUES_FOR_POWER // (layout.n_bins * layout.n_rx * layout.n_tx)))
    total = np.zeros((2, layout.n_rx, layout.n_tx))
    for number in range(0, snapshots, max(1, snapshots // wanted)):
        entry, time = divmod(number, layout.n_time)
        values = layout.read(
            entry,
            range(time, time + 1),
            range(layout.n_bins),
            range(layout.n_rx),
            range(layout.n_tx),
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


def _power_table(mean_power: Real, rows: str, columns: str, first: int = 0) -> list[str]:
    relative = to_db(mean_power / mean_power.max())[:_MOST_PORTS_SHOWN, :_MOST_PORTS_SHOWN]
    cut = f" (the first {_MOST_PORTS_SHOWN} ports)" if relative.shape != mean_power.shape else ""
    return [
        "Mean power in dB below the strongest pair, "
        f"which has {to_db(mean_power.max()):.1f} dB{cut}:",
        " " * 7 + "".join(f"{f'{columns} {t + first}':>7}" for t in range(relative.shape[1])),
        *(
            f"{f'{rows} {r + first}':>7}" + "".join(f"{v:z7.1f}" for v in row)
            for r, row in enumerate(relative)
        ),
    ]


def _region_length(layout: Layout, n_bins: int) -> int:
    return min(layout.n_time, max(1, _SAMPLES_IN_A_REGION // n_bins))


def _ports_and_regions(layout: Layout, snapshots: int) -> list[str]:
    lines = []
    for end, count in (("tx", layout.n_tx), ("rx", layout.n_rx)):
        lines.append(f"{end}: '?'  # one polarization: {{antennas: {count}, polarizations: [V]}}")
        if count % 2 == 0:
            dual = f"{{antennas: {count // 2}, polarizations: [V, H], order: interleaved}}"
            lines.append(f"         # two: {dual}, or order: blocks")
    return [
        *lines,
        f"snapshots_per_region: {snapshots}  # of {layout.n_time}; "
        "the statistics must hold still over it",
    ]
