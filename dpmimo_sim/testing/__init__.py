"""The conformance suite: does a component keep the promises that the engine relies on?"""

from collections.abc import Iterable as _Iterable
from typing import Literal as _Literal

from dpmimo_sim._domain.plugins.interfaces import Component as _Component

__all__ = ["check_component"]


def check_component(
    component: _Component,
    *,
    sizes: _Iterable[tuple[int, int]] | None = None,
    against_exact: _Literal["equal", "below", "above"] | None = None,
    tolerance_bits: float = 0.01,
) -> None:
    """Check a configured component of any kind, and raise `AssertionError` at its first fault.

    It needs no test framework. A setup is tried on ports 1 to 4 in V and H, and a policy on the
    setups VP, HP and DP-CL.

    Estimators, precoders and evaluators are tried on links of several sizes, or of the `sizes`
    that you list as (TX ports, RX ports). One that raises `InputError` for a size is taken to
    refuse it properly, unless you listed that size or it refuses all.

    `against_exact` says how an evaluator's rate stands to the exact MI, within `tolerance_bits`.
    A bound, "below" or "above", must also meet the exact MI where one stream reaches a channel
    without fading at 10 dB; widen the tolerance if yours does not.
    """
    from dpmimo_sim.testing._suite import run_checks

    run_checks(component, sizes, against_exact, tolerance_bits)
