"""The scenario that is stored with results: every default filled in, and runnable."""

from functools import partial
from typing import Any

from dpmimo_sim._domain.errors import Key
from dpmimo_sim._scenario.model import SET_BY_LINK_BUDGET
from dpmimo_sim._scenario.plain import to_plain, value_at
from dpmimo_sim._scenario.study import Study


def complete_scenario(study: Study) -> dict[str, Any]:
    """Plain data that repeat the run. A default that differs along a sweep is left to default."""
    plain = partial(to_plain, name_of=study.registry.name_of)
    points = [plain(point.scenario) for point in study.points]
    sparse = plain(study.points[0].scenario, defaults=False)
    complete = {}
    for name, value in points[0].items():
        swept = [axis.key for axis in study.sweep.values() if axis.key[0] == name]
        if any(key[-1] == "kind" for key in swept):
            # One kind's defaults would be unknown keys to the next.
            complete[name] = sparse.get(name)
        elif swept or all(point[name] == value for point in points):
            complete[name] = value
        elif (given := value_at(study.source.data, (name,))) is not None:
            complete[name] = given
    for axis in study.sweep.values():
        _keep_shorthand(complete, study.source.data, axis.key)
    for key in SET_BY_LINK_BUDGET if any(p.scenario.link_budget for p in study.points) else ():
        complete.pop(key, None)
    complete["plugins"] = study.registry.files
    complete["sweep"] = {dotted: axis.values for dotted, axis in study.sweep.items()} or None
    return complete


def _keep_shorthand(complete: Any, given: Any, swept: Key) -> None:
    """A range or a port pattern is stored as its list, unless a swept key reaches into it."""
    for length in range(1, len(swept)):
        if isinstance(swept[length], str) and isinstance(value_at(complete, swept[:length]), list):
            value_at(complete, swept[: length - 1])[swept[length - 1]] = value_at(
                given, swept[:length]
            )
