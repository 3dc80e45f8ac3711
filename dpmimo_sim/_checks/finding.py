"""What a check answers: a warning, its harm, its side effects and its cure."""

from collections.abc import Collection
from enum import Flag, IntEnum

import attrs

from dpmimo_sim._domain.antennas.ports import Ports


class Harm(IntEnum):
    """What a flaw does to the answer, the worst first."""

    MEANINGLESS = 0
    WRONG = 1
    BIASED = 2
    INCOMPLETE = 3
    UNCERTAIN = 4
    BESIDE_THE_ANSWER = 5


class Disturbs(Flag):
    """What else a flaw throws off. The checks of that keep silent beside the flaw's warning."""

    NOTHING = 0
    MODEL = 1
    """The fit of the Ricean model to a region."""
    SAMPLING = 2
    """How many independent samples a region seems to hold."""
    POWER = MODEL | SAMPLING
    """A flaw in the samples' power throws off both."""


@attrs.frozen
class Finding:
    """A warning. It `explains` the checks whose warnings would be its side effects.

    One that is `in_the_answer` also opens the answer in words. The other fields repeat the cure in
    its text, for `inspect` to draft and `select` to follow. `bad_ports` are of the TX and the RX.
    """

    harm: Harm
    text: str
    disturbs: Disturbs = Disturbs.NOTHING
    explains: Collection[type] = ()
    in_the_answer: bool = False
    transform: str | None = None
    bad_snapshots: Collection[int] = ()
    bad_subcarriers: Collection[int] = ()
    bad_ports: tuple[Ports, Ports] = ((), ())
