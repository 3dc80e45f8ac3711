"""Taps that are declared as frequency, or the reverse: the band then looks like taps."""

import numpy as np

from dpmimo_sim._checks.evidence import SYMPTOMS, Evidence, Finding, Harm
from dpmimo_sim._checks.region_summary import Measured, RegionSummary, middle, some
from dpmimo_sim._maths.arrays import Real, power

_FEWEST_BINS = 8
_MOST_FILLED = 0.4
_FULLER_TRANSFORM = 2.0
# Between its quartiles a band is flatter than this, and the tails of taps are not.
_FLAT = 2.5


def measure(region: RegionSummary) -> Measured:
    """Whether the power sits in few bins, and spreads out in their Fourier transform."""
    levels = region.by_subcarrier
    if len(levels) < _FEWEST_BINS or (filled := _filled(levels)) > _MOST_FILLED:
        return {}
    values = region.samples.reshape(*region.power.shape, -1)
    values = values[some(len(values), 16)].take(some(values.shape[2], 16), axis=2)
    if _filled(power(np.fft.ifft(values, axis=1)).sum(axis=(0, 2))) < _FULLER_TRANSFORM * filled:
        return {}
    # A band with a few loud bins is flat and smooth in the others.
    own = power(values).sum(axis=(0, 2))
    alike = abs((values[:, 1:] * values[:, :-1].conj()).sum(axis=(0, 2)))
    smooth = middle(alike / np.maximum(np.sqrt(own[1:] * own[:-1]), 1e-30)) > 0.5
    return {"wrong_axis": not (smooth and middle(levels, 0.75) < _FLAT * middle(levels, 0.25))}


def _filled(levels: Real) -> float:
    """The share of the bins that the power fills."""
    return float(levels.sum() ** 2 / (len(levels) * (levels @ levels)))


def judge(evidence: Evidence) -> Finding | None:
    """An axis is the same all along the route, so most regions must agree."""
    survey, axes = evidence.survey, evidence.axes or ()
    telling = evidence.usable & ~survey.like_noise
    if 2 * survey.wrong_axis[telling].sum() <= telling.sum():
        return None
    swap = {"frequency": "delay", "delay": "frequency"}
    swapped = tuple(swap.get(axis, axis) for axis in axes)
    if "delay" in axes:
        flaw = "the `delay` axis seems to hold a frequency response: its FFT fills only a few bins"
    else:
        flaw = "the `frequency` axis seems to hold delay taps: a few bins have nearly all the power"
    cure = f"write `axes: [{', '.join(swapped)}]`" if swapped != axes else "check the channel"
    return Finding(
        Harm.MEANINGLESS,
        f"{flaw}. The others count as deep fades, which makes K and the MI far too low; {cure}",
        (*SYMPTOMS, "empty_samples", "junk_bins", "padded_ports", "noise_regions", "port_order"),
        axes=swapped,
    )
