"""How far other setups lead the connected one, as a polynomial of what that one measures."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Annotated, Any

import attrs
import numpy as np

from dpmimo_sim._domain.errors import InputError, suggest
from dpmimo_sim._domain.plugins.options import Option
from dpmimo_sim._maths.arrays import Real

# The powers of k, mi and snr in each term.
_TERMS = {
    "constant": (0, 0, 0),
    "k": (1, 0, 0),
    "mi": (0, 1, 0),
    "snr": (0, 0, 1),
    "k*k": (2, 0, 0),
    "k*mi": (1, 1, 0),
    "k*snr": (1, 0, 1),
    "mi*mi": (0, 2, 0),
    "mi*snr": (0, 1, 1),
    "snr*snr": (0, 0, 2),
    "k*k*snr": (2, 0, 1),
}
_POWERS = np.array(list(_TERMS.values()))
_INPUTS = ("k", "mi", "snr")
# An SNR that varies less than this says more about the training drives than about the channel.
_LEAST_SPREAD_DB = 3.0
_RIDGE = 0.3
_DIGITS = 5

Range = tuple[float, ...]


@attrs.frozen(kw_only=True, slots=False)
class LeadModel:
    """Each input is clipped to its range and scaled from there to between 0 and 1."""

    k: Annotated[Range, Option("the range of K / (1 + K) in training")]
    mi: Annotated[Range, Option("the range of the MI in training, in bit")]
    snr: Annotated[Range, Option("the range of the received SNR in training, in dB")]
    leads: Annotated[
        dict[str, dict[str, float]],
        Option("for each other setup, the bits by which each term adds to its lead"),
    ]

    def __attrs_post_init__(self) -> None:
        for name in _INPUTS:
            if len(ends := getattr(self, name)) != 2 or ends[0] > ends[1]:
                raise InputError("give the lowest and then the highest value", (name,))
        for setup, weights in self.leads.items():
            for term in weights.keys() - _TERMS.keys():
                remedy = suggest(term, _TERMS, "the terms")
                raise InputError(f"unknown term; {remedy}", ("leads", setup, term))

    @classmethod
    def fitted(cls, inputs: Real, leads: Mapping[str, Real]) -> "LeadModel":
        """By ridge regression, from `inputs_of` [region, input] and the leads [region]."""
        low, high = (_rounded(ends) for ends in (inputs.min(axis=0), inputs.max(axis=0)))
        span = np.subtract(high, low)
        terms = np.clip((inputs - low) / np.where(span, span, np.inf), 0, 1)[:, None] ** _POWERS
        used = (_POWERS[:, 2] == 0) | (span[2] >= _LEAST_SPREAD_DB)
        design = terms.prod(axis=-1)[:, used]
        penalty = np.diag(_RIDGE * _POWERS[used].any(axis=1))
        solver = np.linalg.solve(design.T @ design + penalty, design.T)
        names = np.array(list(_TERMS))[used].tolist()
        k, mi, snr = zip(low, high, strict=True)
        weights = {s: dict(zip(names, _rounded(solver @ y), strict=True)) for s, y in leads.items()}
        return cls(k=k, mi=mi, snr=snr, leads=weights)

    def predict(self, inputs: Sequence[float]) -> dict[str, float]:
        """Each other setup's lead in bits. Plain floats are several times quicker than arrays."""
        k, mi, snr = (
            min(max((value - low) / (high - low), 0), 1) if high > low else 0
            for value, (low, high) in zip(inputs, (self.k, self.mi, self.snr), strict=True)
        )
        return {
            setup: sum(weight * k**a * mi**b * snr**c for weight, a, b, c in terms)
            for setup, terms in self._terms.items()
        }

    @cached_property
    def _terms(self) -> dict[str, list[tuple[float, int, int, int]]]:
        return {
            setup: [(weight, *_TERMS[term]) for term, weight in weights.items()]
            for setup, weights in self.leads.items()
        }


def inputs_of(k_factor: float, mi_bits: float, snr_db: float) -> tuple[float, float, float]:
    """A setup without a co-polar sub-link has no K, and counts as Rayleigh."""
    return 0.0 if math.isnan(k_factor) else 1 - 1 / (1 + k_factor), mi_bits, snr_db


def _rounded(values: Any) -> list[float]:
    """To what the saved rule shows, so that it decides exactly as the fitted one does."""
    return [float(f"{value:.{_DIGITS}g}") for value in values]
