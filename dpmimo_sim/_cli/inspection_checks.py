"""The checks of the data as `dpmimo inspect` runs them, before any port has a label."""

import textwrap
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

import attrs
import numpy as np

from dpmimo_sim._checks.evidence import Evidence, judge
from dpmimo_sim._checks.leaving_out import keys_without
from dpmimo_sim._checks.ports.port_order import WrongPortOrder, route_power
from dpmimo_sim._checks.receiver.measurement_noise import MeasurementNoise
from dpmimo_sim._checks.region_summary import strided
from dpmimo_sim._checks.survey import Overview, Survey, is_examined
from dpmimo_sim._components.generators.recording import Recording
from dpmimo_sim._components.precoders.on_eigenmodes import Isotropic
from dpmimo_sim._domain.antennas.port_order import PortOrder, fit_port_order
from dpmimo_sim._domain.antennas.ports import Port, Ports, Setup
from dpmimo_sim._domain.channel.route import Seeds, Status, all_ports
from dpmimo_sim._engine.job import Job
from dpmimo_sim._engine.passes import Execution, Pass, Passes
from dpmimo_sim._engine.regions.survey import Surveying
from dpmimo_sim._engine.route.diagnostics import evidence_of
from dpmimo_sim._files.recording.layout import Layout
from dpmimo_sim._maths.arrays import Real

_MOST_VALUES = 1 << 25
_MOST_REGIONS = 1024
# Short regions, since nobody has said yet where the channel changes.
_SNAPSHOTS, _SAMPLES = 16, 256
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


def check_layout(
    path: Path,
    variable: str | None,
    axes: tuple[str, ...],
    layout: Layout,
    length: int,
    mean_power: Real,
) -> Checked:
    """Check an array in regions of at most `length` snapshots: all of a small file, or a spread."""
    drafted, length = length, min(length, max(_SNAPSHOTS, _SAMPLES // layout.n_bins))
    tx, rx = _guessed_ports(mean_power)
    channel = Recording(
        path=path, variable=variable, axes=axes, tx=tx, rx=rx, snapshots_per_region=length
    )
    evidence = _survey(channel, _MOST_VALUES // (length * layout.n_bins * mean_power.size))
    # The labels are guesses, so the hint on their order stands in for that check.
    findings = [found for name, found in judge(evidence).items() if name != WrongPortOrder.name]
    power = route_power(evidence)
    notes = [*order_hint(power if power.any() else mean_power), ""]
    snr_db = evidence.survey[MeasurementNoise].snr_db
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
    if not (read := evidence.survey[Overview].status != Status.UNREAD).all():
        notes.append(f"They saw {read.sum()} of {len(read)} regions; a run reads them all.")
    bad = {number for finding in findings for number in finding.bad_snapshots}
    keys = keys_without(
        evidence, bad, {number for finding in findings for number in finding.bad_subcarriers}
    )
    if "snapshots" in keys and (kept := layout.n_time // length * length - len(bad)) < drafted:
        keys["snapshots_per_region"] = str(kept)
    return Checked(
        notes,
        keys,
        next((finding.axes for finding in findings if finding.axes), None),
        [finding.transform for finding in findings if finding.transform],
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
        "second of the RX. Sionna and QuaDRiGa store slants so: list them as that tool does, with",
        "`convention: 3gpp`. For another source, list them the other way round at one end.",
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


def _guessed_ports(mean_power: Real) -> tuple[Ports, Ports]:
    """The TX and RX ports, with the polarizations that the powers suggest, or else all V."""
    n_rx, n_tx = mean_power.shape
    at_tx, at_rx = [False] * n_tx, [False] * n_rx
    if (order := _pattern(mean_power)) is not None:
        at_tx = [port.polarization == "H" for port in order.tx]
        at_rx = [(port.polarization == "H") != order.crossed for port in order.rx]
    tx, rx = (
        tuple(_Numbered(str(n), "VH"[h]) for n, h in enumerate(end)) for end in (at_tx, at_rx)
    )
    return tx, rx


def _survey(channel: Recording, most_regions: int) -> Evidence:
    """The pass of a run over a spread of the regions, without the analysis."""
    with closing(channel.open(Seeds(0).route())) as route, closing(Passes(Execution(1))) as passes:
        job = Job(
            channel=channel,
            seeds=Seeds(0),
            n_regions=route.n_regions,
            setups={"all": Setup(route.tx, route.rx)},
            normalization="none",
            precoder=Isotropic(),
        )
        read = strided(route.n_regions, min(max(most_regions, 1), _MOST_REGIONS)).tolist()
        step = Surveying([region for place, region in enumerate(read) if is_examined(place)])
        ((survey, _),) = passes.run("checking", [Pass(job, read, step)], Survey)
    return evidence_of(job, route, survey.spread_over(np.isin(range(route.n_regions), read)))
