"""Follow the highest MI."""

from typing import ClassVar

import attrs

from dpmimo_sim._components.policies._reactive import ReactivePolicy
from dpmimo_sim._domain.policies.history import History


@attrs.frozen(kw_only=True)
class Greedy(ReactivePolicy):
    """The setup with the highest MI in the latest known region."""

    kind: ClassVar[str] = "greedy"

    def _prefer(self, history: History) -> str:
        return self._best_of(history.setups, history)
