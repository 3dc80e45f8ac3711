"""What the checks measure in each region, whether or not it is usable."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from typing import Annotated, Self, TypeVar

import attrs
import numpy as np

from dpmimo_sim._checks.check import Check, Stage, all_checks, measured
from dpmimo_sim._checks.region_summary import Subject, summarize
from dpmimo_sim._domain.channel.reading import Reading
from dpmimo_sim._domain.channel.route import Status
from dpmimo_sim._maths.arrays import Flags, Integers, Real
from dpmimo_sim._results.records import Record, Variable

C = TypeVar("C", bound=Check)

_ALL_EXAMINED_UP_TO = 16
_LONGEST_STRIDE = 128


@attrs.frozen(eq=False)
class Overview(Check):
    """What several checks share. The engine sets the `status`."""

    name = "overview"
    priority = 0

    status: Annotated[Integers, measured("whether it is usable", np.int8(Status.UNREAD))]
    examined: Annotated[Flags, measured("it had the expensive measurements", False)]
    total_power: Annotated[Real, measured("over the sub-links in use", np.nan)]
    sound_power: Annotated[Real, measured("the same, without flawed samples", np.nan)]
    port_power: Annotated[Real, measured("each sub-link's share", np.float32(0), "rx", "tx")]


class Survey(Record):
    """The records of all checks over some regions. `survey[SomeCheck]` gives one of them."""

    def __init__(self, values: Mapping[str, Real]) -> None:
        self._values = values

    def __getitem__(self, check: type[C]) -> C:
        return check(**{name: self._values[f"{check.name}.{name}"] for name in check.declared()})

    @property
    def usable(self) -> Flags:
        """[region]."""
        return np.asarray(self[Overview].status == Status.USABLE)

    @classmethod
    @cache
    def declared(cls) -> dict[str, Variable]:
        checks: list[type[Check]] = [Overview, *all_checks()]
        return {f"{c.name}.{name}": v for c in checks for name, v in c.declared().items()}

    @classmethod
    def of(cls, arrays: Mapping[str, Real]) -> Self:
        return cls({name: arrays[name] for name in cls.declared()})

    @classmethod
    def stacked(cls, regions: Sequence[Sequence[Check]], status: Integers) -> Self:
        """From what `measure_region` found in each region."""
        given: dict[str, list[tuple[int, Real]]] = {name: [] for name in cls.declared()}
        for row, records in enumerate(regions):
            for record in records:
                for name, values in record.arrays().items():
                    given[f"{record.name}.{name}"].append((row, np.asarray(values)))
        arrays = {}
        for name, variable in cls.declared().items():
            shapes = [(0,) * (len(variable.dims) - 1), *(own.shape for _, own in given[name])]
            arrays[name] = cls._blank(name, (len(regions), *map(max, zip(*shapes, strict=True))))
            for row, values in given[name]:
                arrays[name][row, ...][tuple(map(slice, values.shape))] = values
        return cls(arrays | {f"{Overview.name}.status": status})

    def _arrays(self) -> Iterator[tuple[str, Real]]:
        return iter(self._values.items())


def is_examined(region: int) -> bool:
    """Whether a region gets the expensive measurements: the first few, then two a doubling."""
    if region < _ALL_EXAMINED_UP_TO:
        return True
    return region % min(1 << region.bit_length() - 2, _LONGEST_STRIDE) == 0


@np.errstate(invalid="ignore", over="ignore", divide="ignore")
def measure_region(
    reading: Reading, sub_links: Sequence[Integers] | None, examined: bool
) -> list[Check]:
    """The records of the checks that found something. No stage sees what an earlier one left out.

    `sub_links` are those of each setup, if there are setups.
    """
    subject = Subject(reading, sub_links, examined)
    whole = region = summarize(reading.samples, reading.context, subject)
    if not region.has_power:
        return []
    found = subject.found
    for stage, checks in _by_stage().items():
        if any(record.ends_the_survey() for record in found.values()):
            break
        flawed = [record.left_out(stage) for record in found.values()]
        region = region.without(
            *([n for own in axis for n in own] for axis in zip(*flawed, strict=True))
        )
        for check in checks:
            if (record := check.measure(region)) is not None:
                found[check] = record
    total, sound = (part.port_power.sum() * part.unit for part in (whole, region))
    shares = region.port_power / (region.port_power.sum() or 1)
    return [
        Overview(np.array(Status.UNREAD), np.array(examined), total, sound, shares),
        *found.values(),
    ]


@cache
def _by_stage() -> dict[Stage, list[type[Check]]]:
    return {stage: [check for check in all_checks() if check.stage is stage] for stage in Stage}
