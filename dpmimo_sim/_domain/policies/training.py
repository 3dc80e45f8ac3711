"""Policies that learn from training drives, and `tune`, which makes any policy one."""

from abc import abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar, Literal, TypeAlias

import attrs

from dpmimo_sim._domain.antennas.ports import Setup
from dpmimo_sim._domain.plugins import calls
from dpmimo_sim._domain.plugins.interfaces import Planner, Policy
from dpmimo_sim._domain.plugins.plugin_errors import Unexpected, call
from dpmimo_sim._domain.policies.history import History
from dpmimo_sim._maths.arrays import Real

TUNE_KEY = "tune"
FITTED_KEY = "fitted"

Observability: TypeAlias = Literal["connected", "all", "future"]
OBSERVABILITIES: tuple[Observability, ...] = ("connected", "all", "future")


@attrs.frozen(kw_only=True, eq=False)
class Training:
    """The training drives at one SNR, or along the trace. The engine makes it.

    `drives` are whole, with every setup as a policy would measure it. `pay` holds each setup's
    reward in each of them, [region, setup], and `best_fixed` names the one that earns most.
    """

    drives: tuple[History, ...]
    pay: tuple[Real, ...]
    best_fixed: str
    _score: Callable[[Policy], float]

    def score(self, policy: Policy) -> float:
        """The mean bits that a policy earns on these drives, under the rules of the study."""
        return self._score(policy)


class LearningPolicy(Policy):
    """A policy with a fitting step, which runs on the drives that `switching.train` sets aside."""

    # These are no methods of `Policy`, where a plugin may already use the names for its own ends.

    @abstractmethod
    def fit(self, training: Training) -> Policy:
        """A fitted copy, for this SNR. What it holds as options is saved with the results."""

    def needs_training(self) -> bool:
        """Whether a study without training drives must be refused."""
        return True


def fitted(policy: Policy, training: Training) -> Policy:
    """The policy as it runs on the other drives."""
    if not isinstance(policy, LearningPolicy):
        return policy

    def accept(value: Any) -> Policy:
        if not isinstance(value, Policy) or observability_of(value) != observability_of(policy):
            raise Unexpected("a fitted policy, with the same `connected_only`")
        return value

    return call(policy, policy.fit, training, accept=accept)


def needs_training(policy: Policy) -> bool:
    """Whether it cannot run as it is."""
    return isinstance(policy, LearningPolicy) and call(policy, policy.needs_training, accept=bool)


def observability_of(policy: Policy) -> Observability:
    """What it may know."""
    rule = without_tuning(policy)
    return "future" if isinstance(rule, Planner) else "connected" if rule.connected_only else "all"


@attrs.frozen
class Tuned(LearningPolicy):
    """A policy for each point of a grid of options. In a scenario the grid stands among them."""

    kind: ClassVar[str] = "tuned"

    candidates: tuple[Policy, ...]
    grid: dict[str, list[Any]]

    def fit(self, training: Training) -> Policy:
        """A tie goes to the values that are listed first."""
        return max((fitted(policy, training) for policy in self.candidates), key=training.score)

    def choose(self, history: History) -> str:
        return self.candidates[0].choose(history)

    def evaluators(self) -> tuple[str, ...]:
        return tuple({name: None for p in self.candidates for name in calls.evaluators_of(p)})

    def check(self, setups: dict[str, Setup], estimators: tuple[str, ...]) -> None:
        for policy in self.candidates:
            calls.check(policy, setups, estimators)


@attrs.frozen
class Fitted(Tuned):
    """One policy whose options an earlier run has fitted. It runs as it is."""

    def fit(self, training: Training) -> Policy:
        return self.candidates[0]

    def needs_training(self) -> bool:
        return False


def without_tuning(component: Any) -> Any:
    """A component of the kind that the scenario named."""
    return component.candidates[0] if isinstance(component, Tuned) else component
