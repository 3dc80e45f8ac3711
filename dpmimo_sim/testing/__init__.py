"""The conformance suite: does a component keep the promises that the engine relies on?"""

from dpmimo_sim._domain.components import Component as _Component

__all__ = ["check_component"]


def check_component(component: _Component) -> None:
    """Check a configured component of any kind, and raise `AssertionError` at its first fault.

    It needs no test framework. A setup is tried on ports 1 to 4 in V and H, and a policy on the
    setups VP, HP and DP-CL.
    """
    from dpmimo_sim.testing._suite import run_checks

    run_checks(component)
