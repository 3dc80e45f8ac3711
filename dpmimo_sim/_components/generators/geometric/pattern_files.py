"""Patterns from files: which port gets which, how they are mounted, and whether they fit."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Annotated, Literal, TypeAlias

import attrs
import numpy as np

from dpmimo_sim._domain.antennas.ports import POLARIZATIONS
from dpmimo_sim._domain.errors import InputError
from dpmimo_sim._domain.plugins.options import Option
from dpmimo_sim._files.patterns import read_patterns
from dpmimo_sim._files.patterns.content import PatternFile
from dpmimo_sim._maths.arrays import Complex, Real, power, to_db
from dpmimo_sim._maths.propagation.directions import frame_of
from dpmimo_sim._maths.propagation.patterns import Pattern

Axis: TypeAlias = Literal["x", "y", "z", "-x", "-y", "-z"]

_FREQUENCY_TOLERANCE = 0.1
_LIKELY_MEAN_GAIN_DB = (-15.0, 0.5)
_CLEARLY_BETTER_SHARE = 0.3
_MOSTLY_VERTICAL = 0.4


@attrs.frozen(kw_only=True)
class PatternFiles:
    """Files whose ports, taken in turn, are those of one antenna or of all."""

    files: Annotated[tuple[Path, ...], Option(".qdant, .ffd, .ffs, .ffe or tables")]
    ahead: Annotated[Axis | None, Option("the files' axis that faces ahead; by default x")] = None
    up: Annotated[Axis | None, Option("the files' axis that is up; by default z")] = None
    gain: Annotated[
        Literal["file", "directivity"] | None,
        Option("as the file has it, by default; or scaled to lose no power"),
    ] = None
    order: Annotated[
        Literal["interleaved", "blocks"] | None,
        Option("with a pattern for each port: 1V 1H 2V 2H…, or 1V 2V… 1H 2H…"),
    ] = None
    origin: Annotated[
        Literal["antenna", "array"] | None,
        Option("with a pattern for each port: what the phases and axes refer to"),
    ] = None

    def __attrs_post_init__(self) -> None:
        ahead, up = self.ahead or "x", self.up or "z"
        if ahead[-1] == up[-1]:
            raise InputError(f"{ahead} is ahead, so {up} cannot be up; set `ahead` and `up`")

    def read(self, carrier_hz: float, warnings: list[str]) -> list[tuple[str, Pattern]]:
        """Each port's name in messages, and its pattern with x ahead and z up."""
        mounting = frame_of(_vector(self.ahead or "x"), _vector(self.up or "z")).T
        ports = []
        for path in self.files:
            file = read_patterns(path, carrier_hz)
            warnings += (f"{path.name}: {text}" for text in self._doubts(file, carrier_hz))
            for number, port in enumerate(file.ports, 1):
                scale = port.mean_gain() ** -0.5 if self.gain == "directivity" else 1
                name = path.name + f", port {number}" * (len(file.ports) > 1)
                ports.append((name, port.scaled(scale)._replace(frame=mounting @ port.frame)))
        return ports

    def _doubts(self, file: PatternFile, carrier_hz: float) -> Iterator[str]:
        yield from file.warnings
        if file.frequency_hz and abs(file.frequency_hz / carrier_hz - 1) > _FREQUENCY_TOLERANCE:
            yield (
                f"its nearest pattern is for {file.frequency_hz / 1e6:g} MHz, and the carrier is "
                f"{carrier_hz / 1e6:g} MHz; set `carrier_hz`, or export the pattern there"
            )
        low, high = _LIKELY_MEAN_GAIN_DB
        for port in file.ports if self.gain is None and not file.states_gain else ():
            if not low < (mean_db := to_db(port.mean_gain())) < high:
                yield (
                    f"its gain averages {mean_db:.1f} dBi over the sphere, where an antenna "
                    "without loss has 0, so the fields may be in other units; write "
                    "`pattern: {files: …, gain: directivity}`, or `gain: file` if it is meant"
                )
                break
        # An antenna has one front, so its first port tells.
        if self.ahead is None and abs(file.ports[0].main_beam()[0][2]) > _MOSTLY_VERTICAL:
            yield (
                "its beam lies along z, which is taken as up; if the antenna faces that way, "
                "write `pattern: {files: …, ahead: z, up: x}`, or else `ahead: x`"
            )


Files: TypeAlias = Path | tuple[Path, ...] | PatternFiles


def as_files(given: Files) -> PatternFiles:
    """The long form."""
    if isinstance(given, PatternFiles):
        return given
    return PatternFiles(files=given if isinstance(given, tuple) else (given,))


def _vector(axis: str) -> Real:
    vector: Real = np.eye(3)["xyz".index(axis[-1])] * (-1 if axis[0] == "-" else 1)
    return vector


@attrs.frozen(eq=False)
class PortPatterns:
    """[antenna][polarization]. `whole` says that they hold the antennas' places and facings."""

    patterns: list[list[Pattern]]
    whole: bool


def port_patterns(
    given: PatternFiles,
    antennas: int,
    polarizations: Sequence[str],
    *,
    carrier_hz: float,
    receiving: bool,
    warnings: list[str],
) -> PortPatterns:
    """The patterns of some antennas' ports, from files that hold one antenna or all of them."""
    ports, each = given.read(carrier_hz, warnings), len(polarizations)
    if len(ports) not in (each, each * antennas):
        for_all = f", or {each * antennas}, one for each port" * (antennas > 1)
        raise InputError(
            f"the files hold {len(ports)} pattern(s); give {each}, one for each of `polarizations` "
            f"({', '.join(polarizations)}){for_all}"
        )
    count = len(ports) // each
    if min(count, each) > 1 and given.order is None:
        raise InputError(
            "write `pattern: {files: …, order: interleaved}` (1V 1H 2V 2H…) or `order: blocks` "
            "(1V 2V… 1H 2H…); tools differ, so it is never guessed"
        )
    groups = [
        ports[n::count] if given.order == "blocks" else ports[n * each : (n + 1) * each]
        for n in range(count)
    ]
    centres = np.array([np.mean([port.centre() for _, port in own], axis=0) for own in groups])
    if count > 1 and given.origin is None and not np.ptp(centres, axis=0).any():
        raise InputError(
            "write `pattern: {files: …, origin: antenna}` if each pattern's phase refers to its "
            "own antenna, or `origin: array` if all refer to one point and so hold the spacing"
        )
    whole = count > 1 and given.origin != "antenna"
    rows = []
    feeds: dict[str, complex] = {}
    for own, centre in zip(groups, centres, strict=True):
        row = []
        for (name, port), label in zip(own, polarizations, strict=True):
            parts = _parts(port, receiving)
            warnings += _mislabelled(name, label, parts, receiving)
            # One phase for each polarization, which `tilt` and `repolarize` rely on.
            feed = feeds.setdefault(label, np.exp(-1j * np.angle(parts[label].sum())))
            row.append((port if whole else port.moved(-centre)).scaled(feed))
        rows.append(row)
    return PortPatterns(rows * (antennas // count), whole)


def _parts(port: Pattern, receiving: bool) -> dict[str, Complex]:
    """What the main beam exchanges [ray] with a wave of each polarization."""
    beam = port.main_beam()[1]
    return {
        label: (np.multiply(jones, [1, -1]) if receiving else np.conj(jones)) @ beam
        for label, jones in POLARIZATIONS.items()
    }


def _mislabelled(name: str, label: str, parts: dict[str, Complex], receiving: bool) -> list[str]:
    powers = {polarization: power(part).sum() for polarization, part in parts.items()}
    best, total = max(powers, key=powers.__getitem__), powers["V"] + powers["H"]
    if powers[best] - powers[label] <= _CLEARLY_BETTER_SHARE * total:
        return []
    mirrored = receiving and {label, best} == {"+45", "-45"}
    return [
        f"{name}: at the {'RX' if receiving else 'TX'} it is labelled {label}, but its beam is "
        f"{powers[best] / total:.0%} {best}; correct `polarizations`, or the pattern's `up`"
        + ". Slants are as seen from the TX, so an antenna's own +45 is -45 at the RX"
        * mirrored
    ]
