"""The checks of the data as `dpmimo inspect` runs them, before any port has a label."""

import textwrap
from typing import NamedTuple

import attrs
import numpy as np

from dpmimo_sim._checks.evidence import Evidence
from dpmimo_sim._checks.judging import judge
from dpmimo_sim._checks.leaving_out import keys_without
from dpmimo_sim._checks.measuring import as_survey, is_examined, measure
from dpmimo_sim._checks.ports import port_order
from dpmimo_sim._checks.receiver import measurement_noise
from dpmimo_sim._checks.region_summary import Measured, some, summarize
from dpmimo_sim._domain.antennas.port_order import PortOrder, fit_port_order
from dpmimo_sim._domain.antennas.ports import Port, Ports
from dpmimo_sim._domain.channel.missing import finite_part
from dpmimo_sim._domain.channel.route import (
    PortSelection,
    Region,
    RegionContext,
    Route,
    Status,
    all_ports,
)
from dpmimo_sim._files.recording.layout import Layout
from dpmimo_sim._files.recording.timeline import Timeline
from dpmimo_sim._maths.arrays import Real

_MOST_VALUES = 1 << 25
_MOST_REGIONS = 1024
# Short regions, since nobody has said yet where the channel changes.
_SNAPSHOTS, _SAMPLES = 16, 256
_ORDER_OF_CURES = ("level-gain", "align-phases", "denoise")
_WIDTH = 96


class Checked(NamedTuple):
    """What to say, and the cures to draft: `keys` of the channel, other `axes`, `transforms`."""

    notes: list[str]
    keys: dict[str, str]
    axes: tuple[str, ...] | None
    transforms: list[str]


@attrs.frozen
class _Numbered(Port):
    """A port that a message calls by its place in the file."""

    def __str__(self) -> str:
        return self.antenna


def check_layout(layout: Layout, axes: tuple[str, ...], length: int, mean_power: Real) -> Checked:
    """In regions of at most `length` snapshots: all of a small file, or a spread."""
    drafted, length = length, min(length, max(_SNAPSHOTS, _SAMPLES // layout.n_bins))
    route = _route(layout, length, _pattern(mean_power))
    most = _MOST_VALUES // (length * layout.n_bins * mean_power.size)
    rows: list[Measured] = [{"status": Status.UNREAD}] * route.n_regions
    read = some(route.n_regions, min(max(most, 1), _MOST_REGIONS)).tolist()
    for place, region in enumerate(read):
        rows[region] = _survey(route, region, is_examined(place))
    used = all_ports(rx=route.rx, tx=route.tx)
    evidence = Evidence(route=route, used=used, survey=as_survey(rows), axes=axes)
    findings = [finding for name, finding in judge(evidence).items() if name != "port_order"]
    power = port_order.route_power(evidence)
    notes = [*order_hint(power if power.any() else mean_power), ""]
    snr_db = evidence.survey.measurement.measurement_snr_db
    if np.isfinite(snr_db).any():
        notes.append(f"The measurement SNR is about {np.median(snr_db[snr_db < np.inf]):z.0f} dB.")
    for finding in findings:
        notes += textwrap.wrap(
            f"Warning: {finding.text}.".replace("…", "..."),
            _WIDTH,
            subsequent_indent="  ",
            break_on_hyphens=False,
        )
    if not findings:
        notes.append("The checks of the data found no flaw.")
    elif length < drafted:
        notes.append(f"The regions of these warnings have {length} snapshots.")
    if len(read) < route.n_regions:
        notes.append(f"They saw {len(read)} of {route.n_regions} regions; a run reads them all.")
    bad = {number for finding in findings for number in finding.bad_snapshots}
    keys = keys_without(
        evidence,
        bad,
        {number for finding in findings for number in finding.bad_subcarriers},
    )
    if "snapshots" in keys and (kept := layout.n_time // length * length - len(bad)) < drafted:
        keys["snapshots_per_region"] = str(kept)
    return Checked(
        notes,
        keys,
        next((finding.axes for finding in findings if finding.axes), None),
        [kind for kind in _ORDER_OF_CURES if any(f.transform == kind for f in findings)],
    )


def order_hint(mean_power: Real) -> list[str]:
    """What the power [rx, tx] says of the ports' order."""
    if any(count % 2 for count in mean_power.shape):
        return []
    if (pattern := _pattern(mean_power)) is None:
        return [
            "Apart from the chains' gains, the powers show no pattern of two polarizations:",
            "the data cannot tell the port order. Take it from the file's source.",
        ]
    crossed = [
        "The strong pairs lie off the diagonal: the first polarization of the TX couples to the",
        "second of the RX, so list them the other way round at one end.",
    ]
    return [
        f"Apart from the chains' gains, the powers fit two polarizations, "
        f"{pattern.contrast_db:.1f} dB apart, with",
        f"{pattern.order.replace('as declared', 'interleaved')}. "
        "Confirm this from the file's source.",
        *crossed * pattern.crossed,
    ]


def _pattern(mean_power: Real) -> PortOrder | None:
    if any(count % 2 for count in mean_power.shape):
        return None
    rx, tx = (tuple(Port(str(i // 2), "VH"[i % 2]) for i in range(n)) for n in mean_power.shape)
    return fit_port_order(mean_power, tx, rx, all_ports(rx=rx, tx=tx))


def _route(layout: Layout, length: int, pattern: PortOrder | None) -> Route:
    lengths = [layout.n_entries if layout.has_regions else layout.n_time]
    timeline = Timeline(lengths, layout.n_time if layout.has_regions else None, None, length)
    bins = range(layout.n_bins)

    def read(index: int, rng: np.random.Generator, ports: PortSelection) -> Region:
        ((_, entry, time),) = timeline.pieces(index)
        samples = layout.read(entry, time, bins, ports.rx, ports.tx)
        return Region(np.fft.fft(samples, axis=1) if layout.is_delay else samples)

    def labels(count: int, guess: Ports | None, swap: bool = False) -> Ports:
        kinds = [(port.polarization == "H") != swap for port in guess] if guess else [False] * count
        return tuple(_Numbered(str(place), "VH"[kind]) for place, kind in enumerate(kinds))

    return Route(
        tx=labels(layout.n_tx, pattern.tx if pattern else None),
        rx=labels(layout.n_rx, pattern.rx if pattern else None, bool(pattern and pattern.crossed)),
        n_regions=timeline.n_regions,
        n_snapshots=length,
        n_subcarriers=len(bins),
        read=read,
        source_numbers=lambda index: (timeline.snapshots(index), bins),
    )


def _survey(route: Route, region: int, thorough: bool) -> Measured:
    times, bins = route.numbers(region)
    found: Measured = {}
    with np.errstate(invalid="ignore", over="ignore", divide="ignore"):
        ports = all_ports(rx=route.rx, tx=route.tx)
        samples = route.read(region, np.random.default_rng(0), ports).samples
        if (kept := finite_part(samples)) is not None:
            found = {"lost_snapshots": times[~kept[0]], "lost_subcarriers": bins[~kept[1]]}
            samples, times, bins = samples[np.ix_(*kept)], times[kept[0]], bins[kept[1]]
        context = RegionContext(tx=route.tx, rx=route.rx, snapshots=times, subcarriers=bins)
        summary = summarize(samples, context, thorough)
        if not summary.has_power:
            return {"status": Status.NOT_FINITE if summary.power.any() else Status.NO_POWER}
        measured, sound = measure(summary)
        if sound is not None and measured["smooth_band"]:
            strong = np.flatnonzero(sound.port_power >= np.median(sound.port_power))
            measured |= measurement_noise.measure(sound, [strong])
    return found | measured
