"""What a check of the data is, and where the checks are found."""

from abc import ABC, abstractmethod
from collections.abc import Collection
from enum import IntEnum
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Self, TypeAlias

from dpmimo_sim._checks.finding import Disturbs, Finding
from dpmimo_sim._results.records import Record, Variable

if TYPE_CHECKING:
    from dpmimo_sim._checks.evidence import Analysed, Evidence
    from dpmimo_sim._checks.region_summary import RegionSummary

LeftOut: TypeAlias = tuple[Collection[int], Collection[int]]
"""The numbers of some snapshots, and of some subcarriers."""


class Stage(IntEnum):
    """How clean a region is when a check measures it. Each stage leaves out more than the last."""

    AS_READ = 0
    FILLED_SNAPSHOTS = 1
    VARYING_BINS = 2
    FILLED_BINS = 3
    SOUND_BINS = 4
    SOUND = 5


class Check(Record):
    """A check is also its own record: its fields are what it measures in a region.

    `measure` gives the values of one region. `judge` is called on those of the whole route, with
    the region as their first axis. Checks run by `priority`: a cause before its side effects.
    """

    name: ClassVar[str]
    priority: ClassVar[int]
    stage: ClassVar[Stage | None] = None
    symptom_of: ClassVar[Disturbs] = Disturbs.NOTHING

    @classmethod
    def measure(cls, region: "RegionSummary") -> Self | None:
        """One region's values at the check's `stage`, or None to leave each at its fill."""
        return None

    def left_out(self, stage: Stage) -> LeftOut:
        """The region's snapshots and subcarriers that no check should see from this stage on."""
        return (), ()

    def ends_the_survey(self) -> bool:
        """Whether the flaw makes the later stages of this region meaningless."""
        return False

    def judge(self, evidence: "Evidence") -> Finding | None:
        """The warning for the route, if it has the flaw."""
        return None


class AnalysisCheck(Check, ABC):
    """A check of what a run has computed. It is silent where there is no run."""

    def judge(self, evidence: "Evidence") -> Finding | None:
        return self.judge_analysis(evidence, evidence.analysed) if evidence.analysed else None

    @abstractmethod
    def judge_analysis(self, evidence: "Evidence", analysed: "Analysed") -> Finding | None:
        """The warning for the route, if there is one."""


def measured(meaning: str, fill: Any = 0.0, *dims: str) -> Variable:
    """A field of a check, with the value that it has in a region without the flaw."""
    return Variable(("region", *dims), "1", meaning, fill, stored=False)


def numbered(meaning: str) -> Variable:
    """A field that lists snapshots or subcarriers, or ports counted through TX and then RX."""
    return measured(meaning, -1, "list")


@cache
def all_checks() -> list[type[Check]]:
    """Every named check in the folders beside this file, by priority."""
    files = sorted(Path(__file__).parent.glob("*/*.py"))
    modules = [
        import_module(f"{__package__}.{file.parent.name}.{file.stem}")
        for file in files
        if file.stem != "__init__"
    ]
    classes = (
        value for module in modules for value in vars(module).values() if isinstance(value, type)
    )
    found = {cls for cls in classes if issubclass(cls, Check) and "name" in vars(cls)}
    return sorted(found, key=lambda check: (check.priority, check.name))
