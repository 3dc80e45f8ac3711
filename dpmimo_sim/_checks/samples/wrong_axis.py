"""Taps that are declared as frequency, or the reverse: the band then looks like taps."""

from typing import Annotated, Self

import attrs
import numpy as np

from dpmimo_sim._checks.check import Check, Stage, measured
from dpmimo_sim._checks.evidence import Evidence
from dpmimo_sim._checks.finding import Disturbs, Finding, Harm
from dpmimo_sim._checks.ports.padded_ports import PaddedPorts
from dpmimo_sim._checks.ports.port_order import WrongPortOrder
from dpmimo_sim._checks.receiver.noise_regions import NoiseRegions
from dpmimo_sim._checks.region_summary import RegionSummary
from dpmimo_sim._checks.samples.empty_samples import EmptySamples
from dpmimo_sim._checks.samples.junk_bins import JunkBins
from dpmimo_sim._maths.arrays import Flags, Real, power, quantile_of
from dpmimo_sim._maths.batching import strided

_FEWEST_BINS = 8
_MOST_FILLED = 0.4
_FULLER_TRANSFORM = 2.0
# Between its quartiles a band is flatter than this, and the tails of taps are not.
_FLAT = 2.5


@attrs.frozen(eq=False)
class WrongAxis(Check):
    name = "wrong_axis"
    priority = 10
    stage = Stage.VARYING_BINS

    like_taps: Annotated[Flags, measured("the band looks like taps", False)]

    @classmethod
    def measure(cls, region: RegionSummary) -> Self | None:
        """Whether the power sits in few bins, and spreads out in their Fourier transform."""
        levels = region.by_subcarrier
        if len(levels) < _FEWEST_BINS or (filled := _filled(levels)) > _MOST_FILLED:
            return None
        values = region.samples.reshape(*region.power.shape, -1)
        values = values[strided(len(values), 16)].take(strided(values.shape[2], 16), axis=2)
        if (
            _filled(power(np.fft.ifft(values, axis=1)).sum(axis=(0, 2)))
            < _FULLER_TRANSFORM * filled
        ):
            return None
        # A band with a few loud bins is flat and smooth in the others.
        own = power(values).sum(axis=(0, 2))
        alike = abs((values[:, 1:] * values[:, :-1].conj()).sum(axis=(0, 2)))
        smooth = quantile_of(alike / np.maximum(np.sqrt(own[1:] * own[:-1]), 1e-30)) > 0.5
        flat = quantile_of(levels, 0.75) < _FLAT * quantile_of(levels, 0.25)
        return cls(np.array(not (smooth and flat)))

    def ends_the_survey(self) -> bool:
        return bool(self.like_taps)

    def judge(self, evidence: Evidence) -> Finding | None:
        """An axis is the same all along the route, so most regions must agree."""
        axes = evidence.axes or ()
        telling = evidence.usable & ~evidence.survey[NoiseRegions].like_noise
        if 2 * self.like_taps[telling].sum() <= telling.sum():
            return None
        swap = {"frequency": "delay", "delay": "frequency"}
        swapped = tuple(swap.get(axis, axis) for axis in axes)
        if "delay" in axes:
            flaw = (
                "the `delay` axis seems to hold a frequency response: its FFT fills only a few bins"
            )
        else:
            flaw = (
                "the `frequency` axis seems to hold delay taps: a few bins have nearly all the "
                "power"
            )
        cure = (
            f"if the file's source agrees, write `axes: [{', '.join(swapped)}]`"
            if swapped != axes
            else "check the channel"
        )
        return Finding(
            Harm.MEANINGLESS,
            f"{flaw}. The others count as deep fades, which makes K and the MI far too low; {cure}",
            Disturbs.POWER,
            [EmptySamples, JunkBins, PaddedPorts, NoiseRegions, WrongPortOrder],
        )


def _filled(levels: Real) -> float:
    """The share of the bins that the power fills."""
    return float(levels.sum() ** 2 / (len(levels) * (levels @ levels)))
