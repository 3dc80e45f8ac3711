"""The checks that hold for every component, and the choice of the others."""

import pickle
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any

import cloudpickle
import numpy as np

from dpmimo_sim._domain.channel.link import Link
from dpmimo_sim._domain.errors import InputError, PluginError
from dpmimo_sim._domain.plugins import interfaces
from dpmimo_sim._scenario.plain import to_plain, to_yaml
from dpmimo_sim._scenario.registry import Registry, checked_classes
from dpmimo_sim._scenario.shapes.base import Context
from dpmimo_sim._scenario.shapes.objects import AttrsShape, summary_of
from dpmimo_sim._scenario.yaml_reader import parse_yaml
from dpmimo_sim.testing import _link_checks, _route_checks
from dpmimo_sim.testing._fixtures import Size, expect, links

_ROUTE_CHECKS: dict[type, Callable[[Any], None]] = {
    interfaces.ChannelGenerator: _route_checks.check_generator,
    interfaces.Transform: _route_checks.check_transform,
    interfaces.AntennaSetup: _route_checks.check_setup,
    interfaces.Policy: _route_checks.check_policy,
}
_LINK_CHECKS: dict[type, Callable[[Any, str, Link], None]] = {
    interfaces.DecompositionEstimator: _link_checks.check_estimator,
    interfaces.Precoder: _link_checks.check_precoder,
    interfaces.Evaluator: _link_checks.check_evaluator,
}
_RELATIONS = ("equal", "below", "above")


def run_checks(
    component: interfaces.Component,
    sizes: Iterable[Size] | None,
    against_exact: str | None,
    tolerance_bits: float,
) -> None:
    """All checks that apply, with the component's name on any failure."""
    expect(not isinstance(component, type), "pass a component with its options, not its class")
    is_evaluator = isinstance(component, interfaces.Evaluator)
    if against_exact is not None and not (is_evaluator and against_exact in _RELATIONS):
        raise InputError(f"`against_exact` is for evaluators, and one of {', '.join(_RELATIONS)}")
    cases = list(links(None if sizes is None else _checked_sizes(sizes)))
    try:
        _check_declaration(component)
        interface = interfaces.interface_of(type(component))
        if interface in _ROUTE_CHECKS:
            _ROUTE_CHECKS[interface](component)
            return
        served = _on_links(partial(_LINK_CHECKS[interface], component), cases, sizes is None)
        if isinstance(component, interfaces.Evaluator):
            _check_rates(component, served, against_exact, tolerance_bits)
    except (AssertionError, InputError, PluginError) as fault:
        raise AssertionError(f"{type(component).__name__}: {fault}") from fault


def _checked_sizes(sizes: Iterable[Size]) -> list[Size]:
    listed = list(sizes)
    if not listed or any(np.shape(size) != (2,) or min(size) < 1 for size in listed):
        raise InputError("`sizes` lists (TX ports, RX ports), such as [(4, 2), (8, 4)]")
    return listed


def _on_links(
    check: Callable[[str, Link], None], cases: list[tuple[str, Link]], may_refuse: bool
) -> list[tuple[str, Link]]:
    """Check each case, and return those that the component did not refuse."""
    served, refusal = [], ""
    for case, link in cases:
        try:
            check(case, link)
            served.append((case, link))
        except InputError as error:
            refusal = f"it refuses {case}: {error}"
            expect(may_refuse, refusal)
    expect(served, f"it refuses every size that was tried, so list its own in `sizes`; {refusal}")
    return served


def _check_rates(
    evaluator: interfaces.Evaluator,
    cases: list[tuple[str, Link]],
    against_exact: str | None,
    tolerance_bits: float,
) -> None:
    first = {link.setup.dual_polarized: link for _, link in reversed(cases)}
    if len(first) == 2:
        _link_checks.check_closed_form(evaluator, first[False], first[True])
    for case, link in cases if against_exact else ():
        _link_checks.compare_with_exact(evaluator, str(against_exact), tolerance_bits, case, link)


def _check_declaration(component: interfaces.Component) -> None:
    (cls,) = checked_classes([type(component)])
    expect(summary_of(cls), "it has no docstring for `dpmimo list` to show")
    options = to_plain(component)
    del options["kind"]
    written = parse_yaml(to_yaml(options), "its options").data
    reread = AttrsShape(cls).read(written, Context(Registry(), Path.cwd()))
    expect(
        to_plain(reread) == to_plain(component),
        "its options do not survive being written to a scenario",
    )
    try:
        pickle.loads(cloudpickle.dumps(component))
    except (pickle.PicklingError, TypeError) as error:
        raise AssertionError(f"it cannot be sent to a worker: {error}") from error
