"""What changes slowly along the route: the K-factor, the line of sight, and the path gain."""

from typing import Annotated

import attrs
import numpy as np

from dpmimo_sim._components.profiles import check_profile
from dpmimo_sim._domain.plugins.options import Decibels, KFactor, Metres, Option
from dpmimo_sim._maths.arrays import Flags, Real, from_db


@attrs.frozen(kw_only=True)
class Profile:
    """A K-factor along the route: straight lines between points, and level beyond them."""

    at_m: Annotated[tuple[Metres, ...], Option("ascending distances")]
    k: Annotated[tuple[float, ...], Option("the linear K-factor at each", unit="ratio", minimum=0)]

    def __attrs_post_init__(self) -> None:
        check_profile(self.at_m, self.k, "K-factors")


@attrs.frozen(kw_only=True)
class Blocking:
    """Clear and shadowed stretches that alternate at random, with exponential lengths."""

    clear_m: Annotated[Metres, Option("mean length with the dominant part", above=0)] = 15.0
    shadowed_m: Annotated[Metres, Option("mean length without it", above=0)] = 15.0
    shadowed_k_factor: Annotated[KFactor, Option("the linear K-factor while shadowed")] = 0.0
    loses_power: Annotated[
        bool, Option("the blocked part's power is lost; otherwise the scatter grows to replace it")
    ] = False

    def shadowed_powers(self, clear: Real) -> Real:
        """The dominant and the scattered power [2, ...] in the shadow, from those in the clear."""
        if not self.loses_power:
            return powers_of(np.full(clear.shape[1:], self.shadowed_k_factor))
        with np.errstate(invalid="ignore"):
            return np.array([np.fmin(self.shadowed_k_factor * clear[1], clear[0]), clear[1]])

    def shadowed(self, count: int, step_m: float, rng: np.random.Generator) -> Flags:
        """The state of each region: the process sampled exactly, as a Markov chain."""
        share = self.shadowed_m / (self.clear_m + self.shadowed_m)
        memory = np.exp(-step_m * (1 / self.clear_m + 1 / self.shadowed_m))
        forgets, fresh = rng.random((count, 2)).T
        latest = np.maximum.accumulate(np.where(forgets >= memory, np.arange(count), 0))
        shadowed: Flags = fresh[latest] < share
        return shadowed


@attrs.frozen(kw_only=True)
class PathLoss:
    """`intercept_db` + 10·`exponent`·log₁₀(distance / `reference_m`), and log-normal shadowing."""

    exponent: Annotated[float, Option("of the distance", minimum=0, maximum=10)] = 3.5
    intercept_db: Annotated[
        Decibels | None,
        Option("the loss at the reference distance; by default that of free space", minimum=0),
    ] = None
    reference_m: Annotated[Metres, Option("within which the loss is level", above=0)] = 1.0
    shadowing_db: Annotated[Decibels, Option("its standard deviation", minimum=0, maximum=50)] = 0.0
    shadowing_m: Annotated[Metres, Option("over which its correlation falls to 1/e", above=0)] = (
        40.0
    )

    def gains(
        self, range_m: Real, wavelength_m: float, step_m: float, rng: np.random.Generator
    ) -> Real:
        """The power gain of each region."""
        memory = np.exp(-step_m / self.shadowing_m)
        shadowing = rng.standard_normal(len(range_m))
        for index in range(1, len(shadowing)):
            shadowing[index] = (
                memory * shadowing[index - 1] + (1 - memory**2) ** 0.5 * shadowing[index]
            )
        free_space = (wavelength_m / (4 * np.pi * self.reference_m)) ** 2
        at_reference = free_space if self.intercept_db is None else from_db(-self.intercept_db)
        mean = at_reference * np.maximum(range_m / self.reference_m, 1) ** -self.exponent
        gains: Real = mean * from_db(self.shadowing_db * shadowing)
        return gains


def k_along(k_factor: float | Profile, distance_m: Real) -> Real:
    """The linear K-factor at each distance."""
    if isinstance(k_factor, Profile):
        return np.interp(distance_m, k_factor.at_m, k_factor.k)
    return np.full(len(distance_m), k_factor, float)


def powers_of(k_factor: Real) -> Real:
    """The dominant and the scattered part's share [2, ...] of the power."""
    dominant = 1 - 1 / (1 + k_factor)
    return np.array([dominant, 1 - dominant])
