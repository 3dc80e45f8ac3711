"""Run a policy along the route, showing it only what it may know."""

from collections.abc import Callable

import attrs
import numpy as np

from dpmimo_sim._domain import calls
from dpmimo_sim._domain.components import Planner, Policy
from dpmimo_sim._domain.crossing import HIGHEST_DB, LOWEST_DB, STREAMS, Outcome
from dpmimo_sim._domain.errors import InputError, suggest
from dpmimo_sim._domain.history import History
from dpmimo_sim._domain.names import EXACT
from dpmimo_sim._maths.arrays import Integers, Real


@attrs.frozen(kw_only=True, eq=False)
class Measurements:
    """The usable regions of a route at one SNR, or along one trace.

    `mi` is [region, setup] by evaluator and `k_factor` the same by estimator. `crossings` holds
    outcomes and SNRs [region, SP setup, DP setup, streams, evaluator, crossing].
    """

    setups: tuple[str, ...]
    sp_setups: tuple[str, ...]
    dp_setups: tuple[str, ...]
    regions: Integers
    snr_db: Real
    mi: dict[str, Real]
    k_factor: dict[str, Real]
    crossings: tuple[Integers, Real]
    objective: str = EXACT
    """The evaluator that pays. A policy that asks for `exact`, as it does by default, gets this."""

    @property
    def pay(self) -> Real:
        """What each setup earns, [region, setup]."""
        return self.mi[self.objective]

    def look_up(self, quantity: tuple[str, ...]) -> Real:
        """What a method of `History` asks for, over the whole route."""
        match quantity:
            case ("mi", evaluator):
                return self.mi[self._known_evaluator(evaluator)]
            case ("k_factor", estimator):
                return self.k_factor[_one_of(estimator, self.k_factor, "estimator")]
            case ("dp_margin_db", evaluator, streams):
                mode = STREAMS.index(_one_of(streams, STREAMS, "kind of streams"))
                number = list(self.mi).index(self._known_evaluator(evaluator))
                outcome, snr_db = (array[:, :, :, mode, number] for array in self.crossings)
                return dp_margin_db(outcome, snr_db, self.snr_db)
        return self.regions if quantity == ("regions",) else self.snr_db

    def _known_evaluator(self, name: str) -> str:
        if name.lower() == EXACT:
            return self.objective
        return _one_of(name if name in self.mi else name.lower(), self.mi, "evaluator")


def _one_of(name: str, choices: "dict[str, Real] | tuple[str, ...]", what: str) -> str:
    if name not in choices:
        raise InputError(
            f'it asks for the {what} "{name}"; {suggest(name, choices, "those in this run")}'
        )
    return name


def dp_margin_db(outcome: Integers, crossing_db: Real, snr_db: Real) -> Real:
    """The signed distance [region, SP, DP] from each region's SNR to the nearest crossing."""
    width = HIGHEST_DB - LOWEST_DB
    distance = snr_db[:, None, None, None] - crossing_db
    nearest = np.where(np.isnan(distance), np.inf, np.abs(distance)).argmin(axis=-1)[..., None]
    kind = np.take_along_axis(outcome, nearest, -1)[..., 0]
    above = np.take_along_axis(distance, nearest, -1)[..., 0]
    margins = {
        Outcome.DP_ABOVE: above,
        Outcome.SP_ABOVE: -above,
        Outcome.DP_ALWAYS: width,
        Outcome.SP_ALWAYS: -width,
        Outcome.DP_THEN_TIE: np.maximum(-above, 0),
        Outcome.SP_THEN_TIE: np.minimum(above, 0),
        Outcome.TIE: 0.0,
    }
    return np.select([kind == case for case in margins], list(margins.values()), np.nan)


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
        # The newest row may since have gained a second connected setup.
        rows = slice(max(filled - 1, 0), self.count)
        if self._connected_only and whole.ndim > 1:
            # A crossing takes two setups, so it is never visible.
            shown[rows] = np.where(
                self.connected[rows] if whole.ndim == 2 else False, whole[rows], np.nan
            )
        else:
            shown[rows] = whole[rows]
        self._quantities[quantity] = whole, shown, read_only, self.count
        return read_only[: self.count]


def follow(
    policy: Policy, measurements: Measurements, cost: float, delay: int, rng: np.random.Generator
) -> Integers:
    """The index of the setup that the policy chooses in each usable region."""
    if isinstance(policy, Planner):
        return policy.plan(measurements.pay, cost)
    window = _Window(measurements, policy.connected_only)
    history = History(
        setups=measurements.setups,
        sp_setups=measurements.sp_setups,
        dp_setups=measurements.dp_setups,
        cost=cost,
        delay=delay,
        rng=rng,
        known=window,
    )
    numbers = {name: number for number, name in enumerate(measurements.setups)}
    regions = measurements.regions
    counts = regions.searchsorted(regions - min(delay, int(regions[-1]) + 1), "right").tolist()
    choices: list[int] = []
    since = 0
    for row, (region, count) in enumerate(zip(regions.tolist(), counts, strict=True)):
        # Without a delay, what is connected is measured in this region before the choice.
        if row and not delay:
            window.connected[row, choices[-1]] = True
        blind = count == 0 or (policy.connected_only and row == 0)
        window.count = 0 if blind else count
        history.region, history.dwell = region, region - since if row else 0
        name = calls.choose(policy, history, blind=blind)
        if not isinstance(name, str) or name not in numbers:
            raise InputError(
                f"it chose {name!r}, which is not a setup; {suggest(str(name), numbers, 'they')}"
            )
        if not row or numbers[name] != choices[-1]:
            since = region
        choices.append(numbers[name])
        history.current = name
        window.connected[row, choices[-1]] = True
    return np.array(choices)
