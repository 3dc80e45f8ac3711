"""An episode, or one policy's pass along the route: what it may know, and what it earns."""

from collections.abc import Callable, Sequence

import attrs
import numpy as np

from dpmimo_sim._domain.errors import InputError, suggest
from dpmimo_sim._domain.plugins import calls
from dpmimo_sim._domain.plugins.interfaces import Planner, Policy
from dpmimo_sim._domain.policies.history import History
from dpmimo_sim._domain.policies.training import Observability, Training, observability_of
from dpmimo_sim._engine.policies.observations import Measurements
from dpmimo_sim._maths.arrays import Integers, Real
from dpmimo_sim._maths.switching import earnings


@attrs.frozen
class Rules:
    """The costs and the delay of a switching study."""

    cost: float = 0.0
    delay: int = 0
    sounding_cost: float = 0.0

    def delay_for(self, sees: Observability) -> int:
        """A region is measured on the setup that was chosen for it, so only after the choice."""
        return max(self.delay, 1) if sees == "connected" else self.delay

    def earned(self, rewards: Real, choices: Integers, sees: Observability) -> Real:
        """What is earned [region], from rewards [region, setup]. A bound sounds for free."""
        sounding = self.sounding_cost * (rewards.shape[1] - 1) * (sees == "all")
        return earnings(rewards, choices, self.cost, sounding)


class _Window:
    """The rows of each quantity that have been measured, copied so that no later row is behind."""

    def __init__(self, measurements: Measurements, connected_only: bool) -> None:
        self.count = 0
        shape = (len(measurements.regions), len(measurements.setups))
        self.connected = np.zeros(shape, bool)
        self._connected_only = connected_only
        self._look_up: Callable[[tuple[str, ...]], Real] = measurements.look_up
        self._quantities: dict[tuple[str, ...], tuple[Real, Real, Real, int]] = {}

    def __call__(self, quantity: tuple[str, ...]) -> Real:
        if quantity not in self._quantities:
            whole = self._look_up(quantity)
            shown = np.zeros_like(whole)
            read_only = shown.view()
            read_only.flags.writeable = False
            self._quantities[quantity] = whole, shown, read_only, 0
        whole, shown, read_only, filled = self._quantities[quantity]
        rows = slice(filled, self.count)
        if self._connected_only and whole.ndim > 1:
            # A crossing takes two setups, so it is never visible.
            shown[rows] = np.where(
                self.connected[rows] if whole.ndim == 2 else False, whole[rows], np.nan
            )
        else:
            shown[rows] = whole[rows]
        self._quantities[quantity] = whole, shown, read_only, self.count
        return read_only[: self.count]


class Episode:
    """`history` stands before the next choice, and `choices` are the setups' numbers so far."""

    def __init__(
        self,
        measurements: Measurements,
        rules: Rules,
        sees: Observability,
        rng: np.random.Generator,
    ) -> None:
        delay, regions = rules.delay_for(sees), measurements.regions
        self._window = _Window(measurements, sees == "connected")
        self.history = _history(measurements, rules.cost, delay, rng, self._window)
        self.choices: list[int] = []
        self._regions: list[int] = regions.tolist()
        self._counts = regions.searchsorted(
            regions - min(delay, self._regions[-1] + 1), "right"
        ).tolist()
        self._since = self._regions[0]
        self._move_on()

    @property
    def finished(self) -> bool:
        """Whether every usable region has its setup."""
        return len(self.choices) == len(self._regions)

    @property
    def blind(self) -> bool:
        """Whether no region is known yet."""
        return self._window.count == 0

    def connect(self, setup: int) -> None:
        """Use this setup in the region at hand, and go to the next."""
        row = len(self.choices)
        if row and setup != self.choices[-1]:
            self._since = self._regions[row]
        self.choices.append(setup)
        self.history.current = self.history.setups[setup]
        self._window.connected[row, setup] = True
        if not self.finished:
            self._move_on()

    def _move_on(self) -> None:
        row = len(self.choices)
        self._window.count = self._counts[row]
        self.history.region = self._regions[row]
        self.history.dwell = self._regions[row] - self._since


def follow(
    policy: Policy, measurements: Measurements, rules: Rules, rng: np.random.Generator
) -> Integers:
    """The index of the setup that the policy chooses in each usable region."""
    if isinstance(policy, Planner):
        return policy.plan(measurements.rewards, rules.cost)
    along = Episode(measurements, rules, observability_of(policy), rng)
    numbers = {name: number for number, name in enumerate(measurements.setups)}
    while not along.finished:
        name = calls.choose(policy, along.history, blind=along.blind)
        if not isinstance(name, str) or name not in numbers:
            raise InputError(
                f"it chose {name!r}, which is not a setup; {suggest(str(name), numbers, 'they')}"
            )
        along.connect(numbers[name])
    return np.array(along.choices)


def training_on(drives: Sequence[Measurements], rules: Rules, sees: Observability) -> Training:
    """Every region on every setup, for a policy that will see this much. Drives count alike."""

    def whole(drive: Measurements) -> History:
        window = _Window(drive, connected_only=False)
        window.count = len(drive.regions)
        return _history(drive, rules.cost, rules.delay_for(sees), drive.seeds.policy(), window)

    def score(policy: Policy) -> float:
        each = ((m.rewards, follow(policy, m, rules, m.seeds.policy())) for m in drives)
        return float(np.mean([rules.earned(*own, observability_of(policy)).mean() for own in each]))

    return Training(
        drives=tuple(map(whole, drives)),
        pay=tuple(drive.rewards.copy() for drive in drives),
        best_fixed=drives[0].setups[best_fixed(drives)],
        score=score,
    )


def best_fixed(drives: Sequence[Measurements]) -> int:
    """The setup that earns most if it is never left."""
    return int(np.sum([drive.rewards.mean(axis=0) for drive in drives], axis=0).argmax())


def _history(
    measurements: Measurements, cost: float, delay: int, rng: np.random.Generator, known: _Window
) -> History:
    return History(
        setups=measurements.setups,
        sp_setups=measurements.sp_setups,
        dp_setups=measurements.dp_setups,
        cost=cost,
        delay=delay,
        rng=rng,
        known=known,
    )
