"""The colours of setups and policies, the same in every figure of a run."""

from itertools import chain
from typing import Any

import numpy as np
import xarray as xr

from dpmimo_sim._maths.arrays import Integers
from dpmimo_sim._report.chart import legend_names, short
from dpmimo_sim._results.queries import names, objective_bits, route_mean

# Cool for SP and warm for DP, starting with Okabe and Ito's; Paul Tol's muted ones for policies.
_COOL = ("#0072B2", "#009E73", "#5B3FB5", "#56B4E9", "#1B4F4A", "#7FB800")
_WARM = ("#E69F00", "#D55E00", "#CC79A7", "#8C510A", "#B2183B", "#D6C800")
_OTHER = {False: "#6B7F94", True: "#A08D7C"}
_POLICY_COLOURS = (
    "#000000",
    "#332288",
    "#CC6677",
    "#999933",
    "#882255",
    "#44AA99",
    "#AA4499",
    "#117733",
    "#88CCEE",
)
_MARKERS = "osD^vP*X"


class Palette:
    """Where there are more setups than colours, those that win least share a grey."""

    def __init__(self, dataset: xr.Dataset) -> None:
        setups = names(dataset, "setup")
        flags = dataset["dual_polarized"].transpose("setup", ...).values
        dual = flags.reshape(len(setups), -1).max(axis=1) == 1
        families: list[tuple[Any, tuple[str, ...]]] = [(dual, _WARM), (~dual, _COOL)]
        if dual.all() or not dual.any():
            families = [(np.ones_like(dual), tuple(chain(*zip(_COOL, _WARM, strict=True))))]
        self._own: dict[str, str] = {}
        for members, colours in families:
            numbers = np.flatnonzero(members)
            if len(numbers) > len(colours):
                numbers = _ranked(dataset, numbers)[: len(colours)]
            self._own |= {setups[n]: colour for n, colour in zip(numbers, colours, strict=False)}
        self._dual = dict(zip(setups, dual.tolist(), strict=True))
        self._policies = names(dataset, "policy") if "policy" in dataset.dims else []

    def colour(self, setup: str) -> str:
        """A setup's colour."""
        return self._own.get(setup, _OTHER[self._dual[setup]])

    def leading(self, setups: list[str]) -> list[int]:
        """Which of these setups have a colour of their own; the first, if none has."""
        return [number for number, setup in enumerate(setups) if setup in self._own] or [0]

    def groups(self, setups: list[str]) -> list[tuple[str, str, list[int]]]:
        """The name, colour and members of each entry that these setups get in a legend."""
        members: dict[str, list[int]] = {}
        for number, setup in sorted(enumerate(setups), key=lambda item: item[1] not in self._own):
            members.setdefault(self.colour(setup), []).append(number)
        return [
            (self._name([setups[number] for number in numbers]), colour, numbers)
            for colour, numbers in members.items()
        ]

    def patches(self, setups: list[str], first: Integers) -> list[tuple[str, str, list[int]]]:
        """The same for a map, where each setup has the colour of the `first` that ties with it."""
        entries = []
        for name, colour, members in self.groups(setups):
            tied = [setups[number] for number in np.flatnonzero(first == members[0])]
            names = [short(name)] if len(members) > 1 else legend_names(tied) if tied else []
            entries += [(own, colour, members) for own in names]
        return entries

    def _name(self, group: list[str]) -> str:
        side = "DP" if self._dual[group[0]] else "SP"
        return group[0] if len(group) == 1 else f"{len(group)} other {side} setups"

    def policy_style(self, policy: str) -> dict[str, Any]:
        """A policy's colour and marker."""
        number = self._policies.index(policy)
        return {
            "colour": _POLICY_COLOURS[number % len(_POLICY_COLOURS)],
            "marker": _MARKERS[number % len(_MARKERS)],
        }


def _ranked(dataset: xr.Dataset, numbers: Integers) -> Integers:
    """These setups by how often they are the best for a whole route, then for a region."""
    mi = objective_bits(dataset).isel(setup=numbers)
    scores = [mi.fillna(0).sum([dim for dim in mi.dims if dim != "setup"]).values]
    for bits in (mi, route_mean(mi)):
        values = bits.transpose("setup", ...).values.reshape(len(numbers), -1)
        scores.append((values == np.fmax.reduce(values)).sum(axis=1))
    return numbers[np.lexsort([-score for score in scores])]


def tint(colour: str, strength: float) -> str:
    """A colour mixed with white."""
    mixed = (round(255 - strength * (255 - part)) for part in bytes.fromhex(colour[1:]))
    return f"#{bytes(mixed).hex()}"
