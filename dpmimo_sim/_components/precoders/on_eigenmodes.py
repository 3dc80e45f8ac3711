"""Precoders that share the power among the eigenmodes of E[HᴴH], from their gains alone."""

from collections.abc import Sequence
from typing import Annotated, ClassVar, Literal

import attrs
import numpy as np

from dpmimo_sim._domain.antennas.ports import Setup
from dpmimo_sim._domain.plugins.batch_interfaces import EigenmodePrecoder
from dpmimo_sim._domain.plugins.interfaces import Evaluator, Precoder
from dpmimo_sim._domain.plugins.options import Count, Option
from dpmimo_sim._maths.arrays import Integers, Real
from dpmimo_sim._maths.precoding.allocation import Allocation, EqualShares, WaterFillingShares

_ONE_AN_RX_PORT = "`rx` is one for each RX port, and the default for a linear receiver as objective"


@attrs.frozen(kw_only=True)
class WaterFilling(EigenmodePrecoder):
    """Water-filling on the eigenmodes of E[HᴴH], which maximizes the Jensen bound."""

    kind: ClassVar[str] = "water-filling"

    streams: Annotated[
        Count | Literal["rx"] | None, Option(f"use at most this many eigenmodes; {_ONE_AN_RX_PORT}")
    ] = None

    def allocation(self, gains: Real, setups: Sequence[Setup]) -> Allocation:
        most = _rx_ports(setups)[:, None] if self.streams == "rx" else self.streams or np.inf
        return WaterFillingShares(gains * (np.arange(gains.shape[1]) < most))


@attrs.frozen(kw_only=True)
class EqualPower(EigenmodePrecoder):
    """Equal power on the strongest eigenmodes of E[HᴴH]."""

    kind: ClassVar[str] = "equal-power"

    streams: Annotated[
        Count | Literal["rx"] | None,
        Option(
            "eigenmodes to use, at most one a TX port; by default all that have any gain; "
            + _ONE_AN_RX_PORT
        ),
    ] = None

    def allocation(self, gains: Real, setups: Sequence[Setup]) -> Allocation:
        with_gain = np.count_nonzero(gains, axis=1)
        if self.streams == "rx":
            return EqualShares(gains, np.minimum(with_gain, _rx_ports(setups)))
        return EqualShares(gains, self.streams or with_gain)


@attrs.frozen
class Isotropic(EigenmodePrecoder):
    """Q = I / n_tx: the same power in every direction."""

    kind: ClassVar[str] = "isotropic"

    def allocation(self, gains: Real, setups: Sequence[Setup]) -> Allocation:
        # The identity is the same in every basis, and the eigenmodes suit `lower-bound`.
        return EqualShares(gains, gains.shape[1])


def suited_to(evaluator: Evaluator, precoder: Precoder) -> Precoder:
    """The precoder, with a number of streams that was left open held to what the receiver can take.

    E[HᴴH] has as many eigenmodes as TX ports, though no single H has more streams than RX ports.
    """
    if evaluator.separates_streams and isinstance(precoder, WaterFilling | EqualPower):
        return attrs.evolve(precoder, streams=precoder.streams or "rx")
    return precoder


def _rx_ports(setups: Sequence[Setup]) -> Integers:
    return np.array([len(setup.rx) for setup in setups])
