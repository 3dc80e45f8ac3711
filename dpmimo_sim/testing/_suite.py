"""The checks that hold for every component, and the choice of the others."""

import pickle
from collections.abc import Callable
from pathlib import Path
from typing import Any

import cloudpickle

from dpmimo_sim._domain import components
from dpmimo_sim._domain.errors import InputError
from dpmimo_sim._scenario.plain import to_plain, to_yaml
from dpmimo_sim._scenario.registry import Registry, checked_classes
from dpmimo_sim._scenario.shapes.base import Context
from dpmimo_sim._scenario.shapes.objects import Record, summary_of
from dpmimo_sim._scenario.yaml_reader import parse_yaml
from dpmimo_sim.testing import _link_checks, _route_checks
from dpmimo_sim.testing._fixtures import expect

_CHECKS: dict[type, Callable[[Any], None]] = {
    components.ChannelGenerator: _route_checks.check_generator,
    components.AntennaSetup: _route_checks.check_setup,
    components.DecompositionEstimator: _link_checks.check_estimator,
    components.Precoder: _link_checks.check_precoder,
    components.Evaluator: _link_checks.check_evaluator,
    components.Policy: _route_checks.check_policy,
}


def run_checks(component: components.Component) -> None:
    """All checks that apply, with the component's name on any failure."""
    expect(not isinstance(component, type), "pass a component with its options, not its class")
    try:
        _check_declaration(component)
        for interface, check in _CHECKS.items():
            if isinstance(component, interface):
                check(component)
    except (AssertionError, InputError) as fault:
        raise AssertionError(f"{type(component).__name__}: {fault}") from fault


def _check_declaration(component: components.Component) -> None:
    (cls,) = checked_classes([type(component)])
    expect(summary_of(cls), "it has no docstring for `dpmimo list` to show")
    options = to_plain(component)
    del options["kind"]
    written = parse_yaml(to_yaml(options), "its options").data
    reread = Record(cls).read(written, Context(Registry(), Path.cwd()))
    expect(
        to_plain(reread) == to_plain(component),
        "its options do not survive being written to a scenario",
    )
    try:
        pickle.loads(cloudpickle.dumps(component))
    except (pickle.PicklingError, TypeError) as error:
        raise AssertionError(f"it cannot be sent to a worker: {error}") from error
