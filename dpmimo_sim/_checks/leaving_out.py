"""The values of `snapshots` and `subcarriers` that leave some out."""

from collections.abc import Collection

import numpy as np

from dpmimo_sim._checks.evidence import Evidence
from dpmimo_sim._maths.arrays import Integers

_MOST_SPANS = 40
_LONGEST_PERIOD = 32


def keys_without(
    evidence: Evidence, snapshots: Collection[int] = (), subcarriers: Collection[int] = ()
) -> dict[str, str]:
    """Keys of `channel` with their values. One that would be too long, or empty, is missing."""
    route, keys = evidence.route, {}
    if evidence.axes is None:
        return {}
    if subcarriers:
        keys["subcarriers"] = spans(np.setdiff1d(route.numbers(0)[1], list(subcarriers)))
    if snapshots and evidence.read.all():
        used = np.concatenate([route.numbers(i)[0] for i in range(route.n_regions)])
        kept = np.setdiff1d(used, list(snapshots))
        keys["snapshots"] = spans(kept)
        if keys["snapshots"] and len(kept) < route.n_snapshots:
            keys["snapshots_per_region"] = str(len(kept))
    return {key: value for key, value in keys.items() if value}


def advice(
    evidence: Evidence, snapshots: Collection[int] = (), subcarriers: Collection[int] = ()
) -> str:
    """How to leave them out, as the end of a warning."""
    if evidence.drafted:
        return "the draft leaves them out"
    if keys := keys_without(evidence, snapshots, subcarriers):
        pasted = " and ".join(f"`{key}: {value}`" for key, value in keys.items())
        return f"leave them out with {pasted} under `channel`"
    if evidence.axes is None:
        return "leave them out of the channel"
    return "set them to NaN in the file, which leaves them out"


def spans(numbers: Integers) -> str:
    """Ascending numbers as a scenario writes them; empty if there are none, or too many spans."""
    shortest = runs_of(numbers, 1)
    for period in range(2, _LONGEST_PERIOD + 1):
        if len(shortest) > 4:
            phases = (numbers[numbers % period == phase] for phase in range(period))
            runs = sorted(run for own in phases for run in runs_of(own, period))
            shortest = runs if 2 * len(runs) < len(shortest) else shortest
    if not 0 < len(shortest) <= _MOST_SPANS:
        return ""
    texts = [
        f"{a}" if a == b else f"{a}:{b}" if step == 1 else f"{a}:{step}:{b}"
        for a, b, step in shortest
    ]
    return texts[0] if len(texts) == 1 else f"[{', '.join(texts)}]"


def runs_of(numbers: Integers, step: int) -> list[tuple[int, int, int]]:
    """The first, the last and the step of each run of numbers that are a step apart."""
    if not len(numbers):
        return []
    ends = np.flatnonzero(np.diff(numbers) != step)
    firsts, lasts = numbers[np.r_[0, ends + 1]], numbers[np.r_[ends, -1]]
    return [(a, b, step) for a, b in zip(firsts.tolist(), lasts.tolist(), strict=True)]
