"""Touchstone files from a network analyser, through scikit-rf. Each is one sweep."""

import io
import re
from pathlib import Path
from typing import Annotated

import attrs
import numpy as np

from dpmimo_sim._domain.errors import InputError
from dpmimo_sim._domain.plugins.options import Count, Option
from dpmimo_sim._files.channel_file import ChannelFile
from dpmimo_sim._files.stored_array import Array, Network, gather
from dpmimo_sim._maths.arrays import Integers

SWEEP_AXES = ("frequency", "rx", "tx")
_ROW_NUMBERS, _NOISE_NUMBERS = 9, 5


@attrs.frozen(kw_only=True)
class AnalyserPorts:
    """Which ports of a network analyser the antennas were on. S21 is `tx: [1], rx: [2]`."""

    tx: Annotated[tuple[Count, ...], Option("those of the TX antennas, counted from 1")]
    rx: Annotated[tuple[Count, ...], Option("those of the RX antennas, counted from 1")]


def open_touchstone(path: Path) -> ChannelFile:
    """Load the S-parameters."""
    try:
        # Not `skrf.Network`, which tries to unpickle the file first.
        from skrf.io.touchstone import Touchstone
    except ImportError as error:
        raise InputError(
            f"{path.name} is a Touchstone file, which needs scikit-rf; install the extra "
            "`touchstone`, or run `pip install scikit-rf`"
        ) from error
    lines = path.read_text("utf-8-sig", errors="replace").split("\n")
    _refuse_decimal_commas(lines, path.name)
    is_first_version = not any(line.lstrip().lower().startswith("[version]") for line in lines)
    order = _sort_rows(lines) if is_first_version and path.suffix[-2:].lower() == "2p" else None
    text = io.StringIO("\n".join(lines))
    # scikit-rf goes by the name, which only version 1 needs, for its number of ports.
    text.name = path.name if is_first_version else "file.ts"
    file = Touchstone(text)
    frequencies, s = np.asarray(file.f), np.asarray(file.s)
    if not len(frequencies) or file.frequency_nb not in (None, len(frequencies)):
        raise InputError(
            f"{path.name} is truncated: it has {len(frequencies)} frequencies; copy it again"
        )
    if file.noise is not None and file.noise.shape[1] != _NOISE_NUMBERS:
        raise InputError(
            f"the frequencies of {path.name} fall after {frequencies[-1] / 1e6:g} MHz, and what "
            "follows is no noise data; write each frequency on one line, or export a rising sweep"
        )
    if order is not None and len(order) == len(frequencies):
        frequencies, s = (values[np.argsort(order)] for values in (frequencies, s))
    if any(mode != "S" for mode in file.port_modes):
        raise InputError(
            f"{path.name} holds mixed-mode parameters; export single-ended ones, so that each "
            "port is an antenna"
        )
    return ChannelFile(path, "Touchstone", {"S": Network(frequencies, s)})


def _refuse_decimal_commas(lines: list[str], name: str) -> None:
    for number, line in enumerate(lines, 1):
        if found := re.match(r"[^!#\[]*?(\S*\d,\d\S*)", line):
            raise InputError(
                f'{name}, line {number}: "{found[1][:40]}" has a decimal comma, or commas between '
                "numbers; Touchstone needs points and spaces, so export it with English number "
                "settings"
            )


def _sort_rows(lines: list[str]) -> Integers:
    """Sort a two-port sweep in place, and give the row from which each came.

    The format takes a frequency that falls for the start of noise data, whose rows are shorter.
    """
    words = {n: line.partition("!")[0].split() for n, line in enumerate(lines)}
    rows = [n for n, own in words.items() if len(own) == _ROW_NUMBERS and own[0][0] != "#"]
    order = np.argsort([float(words[n][0]) for n in rows], kind="stable")
    for place, line in zip(rows, [lines[rows[n]] for n in order], strict=True):
        lines[place] = line
    return order


def transmission(network: Network, ports: AnalyserPorts | None) -> Array:
    """[frequency, rx, tx] between the antennas of the two ends."""
    count = network.s.shape[1]
    if ports is None:
        raise InputError(
            f"the file holds all S-parameters of {count} ports; say which ports the antennas were "
            "on, such as `analyser_ports: {tx: [1], rx: [2]}` for S21"
        )
    numbers = (*ports.tx, *ports.rx)
    if max(numbers, default=0) > count:
        raise InputError(f"the file's ports run from 1 to {count}", ("analyser_ports",))
    if len(set(numbers)) < len(numbers) or not (ports.tx and ports.rx):
        raise InputError(
            "give each end its own ports, and none twice; a reflection is no channel",
            ("analyser_ports",),
        )
    values = network.s.take(np.subtract(ports.rx, 1), 1).take(np.subtract(ports.tx, 1), 2)
    return Array(values.shape, values.dtype.name, lambda index: gather(values, index))


def check_same_sweep(first: Network, other: Network, name: str) -> None:
    """Refuse to join files that were measured at different frequencies."""
    ours, theirs = first.frequencies_hz, other.frequencies_hz
    # Files round their frequencies, so a tenth of a step counts as the same.
    tolerance = np.ptp(ours) / len(ours) / 10 or 1e-6 * ours[0]
    if len(ours) != len(theirs) or abs(ours - theirs).max() > tolerance:
        raise InputError(
            f"{name} has {describe_sweep(other)}, and the first file has {describe_sweep(first)}; "
            "join only files with the same frequencies",
            ("path",),
        )


def describe_sweep(network: Network) -> str:
    """Its frequencies in words."""
    mhz = network.frequencies_hz / 1e6
    return f"{len(mhz)} frequencies from {mhz[0]:.10g} to {mhz[-1]:.10g} MHz"
