"""The terms in which SP and DP are compared."""

from enum import IntEnum

STREAMS = ("1v2", "precoded")
"""One SP stream against two DP streams of equal power; both under the scenario's precoder."""

LOWEST_DB = -30.0
HIGHEST_DB = 60.0


class Outcome(IntEnum):
    """What happens at a crossing, or throughout where there is none. 0 is no entry."""

    DP_ABOVE = 1
    SP_ABOVE = 2
    DP_ALWAYS = 3
    SP_ALWAYS = 4

    @property
    def label(self) -> str:
        """As in the tables."""
        return self.name.lower().replace("_", "-")
