"""What a check is told of a route, and what it answers."""

from collections.abc import Collection
from enum import IntEnum

import attrs
import numpy as np

from dpmimo_sim._domain.antennas.ports import Ports
from dpmimo_sim._domain.channel.route import PortSelection, Route, Status
from dpmimo_sim._domain.errors import list_numbers
from dpmimo_sim._maths.arrays import Flags, Integers
from dpmimo_sim._results.variables import Analysis, Survey


class Harm(IntEnum):
    """What a flaw does to the answer, the worst first."""

    MEANINGLESS = 0
    WRONG = 1
    BIASED = 2
    INCOMPLETE = 3
    UNCERTAIN = 4
    BESIDE_THE_ANSWER = 5


MODEL_SYMPTOMS = ("changing_regions", "lost_dominant", "clipped", "misfit")
"""The checks that any flaw of the samples may set off."""
SYMPTOMS = (*MODEL_SYMPTOMS, "few_samples", "slow_fading")
"""With those that a flaw in the samples' power may set off."""


@attrs.frozen
class Finding:
    """A warning. It `explains` the checks whose warnings would be its side effects.

    The other fields repeat the cure in its text, for `inspect` to draft.
    """

    harm: Harm
    text: str
    explains: Collection[str] = ()
    transform: str | None = None
    bad_snapshots: Collection[int] = ()
    bad_subcarriers: Collection[int] = ()
    axes: tuple[str, ...] | None = None


@attrs.frozen(kw_only=True, eq=False)
class Analysed:
    """A run's analysis, with what the scenario asked for. `sub_links` is [setup]."""

    analysis: Analysis
    sub_links: Integers
    snr_db: tuple[float, ...]
    decomposition: str | None
    model_check_snr_db: float | None
    has_link_budget: bool


@attrs.frozen(kw_only=True, eq=False)
class Evidence:
    """`route` has the ports after the `transforms`, given by kind, and the survey those `used`.

    Only a recording has `axes`, and with them the keys `snapshots` and `subcarriers`.
    `built_from_ports` says that the channel was computed from the declared antennas.
    """

    route: Route
    used: PortSelection
    survey: Survey
    axes: tuple[str, ...] | None
    transforms: tuple[str, ...] = ()
    built_from_ports: bool = False
    analysed: Analysed | None = None

    @property
    def usable(self) -> Flags:
        """[region]."""
        return np.asarray(self.survey.status == Status.USABLE)

    @property
    def examined(self) -> Flags:
        """[region]: the usable ones that had the dear measurements."""
        return np.asarray(self.usable & self.survey.examined)

    @property
    def ports(self) -> tuple[Ports, Ports]:
        """The TX and the RX ports in use."""
        route, used = self.route, self.used
        return tuple(route.tx[i] for i in used.tx), tuple(route.rx[i] for i in used.rx)

    def numbers_in(self, listed: Integers) -> tuple[list[int], Flags]:
        """The distinct numbers of a variable [region, listed], and the regions that have any."""
        present = (listed >= 0) & self.usable[:, None]
        return np.unique(listed[present]).tolist(), np.asarray(present.any(axis=1))

    def port_names(self, listed: Integers) -> str:
        """Of ports that are numbered through the TX and then the RX ports in use."""
        tx, rx = self.ports
        ends = {
            "TX": [str(tx[i]) for i in listed if i < len(tx)],
            "RX": [str(rx[i - len(tx)]) for i in listed if i >= len(tx)],
        }
        return " and ".join(
            f"{end} port{'s' * (len(own) > 1)} {', '.join(own)}" for end, own in ends.items() if own
        )

    def where(self, found: Flags | np.bool) -> str:
        """The regions in which a dear measurement found a flaw."""
        if (self.usable <= (self.examined | found)).all():
            return regions(found)
        return f"{regions(found)}, of the {(self.examined | found).sum()} regions examined"

    def share_of_links(self, found: Flags) -> str:
        """For flags [region, setup]."""
        return f"in {found.sum()} of {self.usable.sum() * found.shape[1]} setups and regions"

    def cure_by(self, transform: str) -> str:
        """The key that adds a transform."""
        if transform in self.transforms:
            return f"`{transform}` did not remove this"
        if self.transforms:
            return f"add `{transform}` to `transforms`"
        return f"add `transforms: [{transform}]`"


def regions(which: Flags | np.bool | list[int]) -> str:
    """Such as "regions 0-3, 7"."""
    return named("region", which if isinstance(which, list) else np.flatnonzero(which).tolist())


def named(noun: str, numbers: list[int]) -> str:
    """Such as "snapshot 5"."""
    return f"{noun}{'s' * (len(numbers) > 1)} {list_numbers(numbers)}"
