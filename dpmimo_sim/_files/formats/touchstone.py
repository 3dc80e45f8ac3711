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

SWEEP_AXES = ("frequency", "rx", "tx")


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
    text = io.StringIO(path.read_text("utf-8-sig", errors="replace"))
    # scikit-rf goes by the name, which only version 1 needs, for its number of ports.
    text.name = "file.ts" if re.search(r"(?im)^\[version\]", text.getvalue()) else path.name
    file = Touchstone(text)
    frequencies, s = np.asarray(file.f), np.asarray(file.s)
    if not len(frequencies) or file.frequency_nb not in (None, len(frequencies)):
        raise InputError(
            f"{path.name} is truncated: it has {len(frequencies)} frequencies; copy it again"
        )
    if any(mode != "S" for mode in file.port_modes):
        raise InputError(
            f"{path.name} holds mixed-mode parameters; export single-ended ones, so that each "
            "port is an antenna"
        )
    return ChannelFile(path, "Touchstone", {"S": Network(frequencies, s)})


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
