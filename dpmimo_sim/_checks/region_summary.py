"""The one cheap summary of a region that all checks share."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

from dpmimo_sim._checks.check import Check
from dpmimo_sim._domain.channel.reading import Reading
from dpmimo_sim._domain.channel.route import RegionContext
from dpmimo_sim._maths.arrays import Complex, Integers, Real

_SAMPLES_FOR_PORT_POWER = 128
_VALUES_FOR_COHERENCE = 8192
_WHITE, _STRONG = 0.12, 0.4
# Within these, products of powers fit into single precision.
_SAFE_POWER = (1e-12, 1e12)


@attrs.frozen(eq=False)
class Subject:
    """The region that is being checked. `sub_links` are those of each setup, if there are setups.

    Only one that is `examined` gets the expensive measurements. `found` holds the records so far.
    """

    reading: Reading
    sub_links: Sequence[Integers] | None
    examined: bool
    found: dict[type[Check], Check] = attrs.Factory(dict)


@attrs.frozen(eq=False)
class RegionSummary:
    """`samples` [time, frequency, rx, tx] are contiguous, and scaled by `1 / sqrt(unit)`.

    `power` [time, frequency] is summed over the sub-links, and `port_power` [rx, tx] is the mean
    over `spread` [sample, rx, tx].
    """

    samples: Complex
    context: RegionContext
    subject: Subject
    unit: float
    power: Real
    by_snapshot: Real
    by_subcarrier: Real
    spread: Complex
    port_power: Real

    @property
    def has_power(self) -> bool:
        """Whether there is anything finite to look at."""
        return bool(0 < self.by_subcarrier.sum() < np.inf)

    def without(self, snapshots: Any = (), subcarriers: Any = ()) -> "RegionSummary":
        """The region without these snapshots and subcarriers, unless nothing would be left."""
        if not (len(snapshots) or len(subcarriers)):
            return self
        context = self.context
        times, bins = (
            ~np.isin(context.snapshots, snapshots),
            ~np.isin(context.subcarriers, subcarriers),
        )
        if not self.power[times][:, bins].any():
            return self
        context = attrs.evolve(
            context, snapshots=context.snapshots[times], subcarriers=context.subcarriers[bins]
        )
        return summarize(self.samples[np.ix_(times, bins)], context, self.subject, self.unit)


def summarize(
    samples: Complex, context: RegionContext, subject: Subject, unit: float = 1
) -> RegionSummary:
    """The powers of strided samples. Call it where overflow and NaN are ignored."""
    samples = np.ascontiguousarray(samples, np.result_type(samples.dtype, np.complex64))
    power = _sample_powers(samples)
    if not _SAFE_POWER[0] < power.max() < _SAFE_POWER[1]:
        samples = samples.astype(complex, copy=False)
        if 0 < (largest := np.abs(samples).max()) < np.inf:
            samples, unit = samples / largest, unit * largest**2
        power = _sample_powers(samples)
    flat = samples.reshape(-1, *samples.shape[2:])
    spread = flat[:: len(flat) // _SAMPLES_FOR_PORT_POWER | 1]
    squares = np.square(_as_reals(spread), dtype=float).sum(axis=0)
    port_power = (squares[:, ::2] + squares[:, 1::2]) / len(spread)
    sums = power.sum(axis=1), power.sum(axis=0)
    return RegionSummary(samples, context, subject, unit, power, *sums, spread, port_power)


class Coherence(NamedTuple):
    """How alike neighbouring samples are.

    It is `white` if noise could give that, and `smooth` if independent draws could not, however
    correlated their ports are.
    """

    value: float
    white: bool
    smooth: bool

    @property
    def strong(self) -> bool:
        """Whether it is both certain and high."""
        return self.smooth and self.value > _STRONG


def coherence(samples: Complex, axis: int) -> Coherence:
    """Along time (0) or frequency (1); there, a phase common to a snapshot does not lower it."""
    if samples.shape[axis] < 2:
        return Coherence(0.0, white=True, smooth=False)
    lines = samples[None] if axis == 0 else samples
    size = lines[0, 0].size
    length = min(lines.shape[1], max(_VALUES_FOR_COHERENCE // (2 * size), 8))
    wanted = max(_VALUES_FOR_COHERENCE // (length * size), 2)
    values = lines[:: -(-len(lines) // wanted), :length].reshape(-1, length * size)
    alike = abs(np.vecdot(values[:, :-size], values[:, size:])).sum()
    value = float(alike / (np.vecdot(values, values).real.sum() + 1e-30)) * length / (length - 1)
    # The magnitudes of the lines add up to a bias, which does not average out.
    chance = (0.9 + 2.2 / len(values) ** 0.5) / (length - 1) ** 0.5
    draws = chance / (samples.shape[1] if axis == 0 else 1) ** 0.5
    return Coherence(value, value < max(_WHITE, chance / size**0.5), value > min(draws, 0.8))


def _sample_powers(samples: Complex) -> Real:
    parts = _as_reals(samples).reshape(*samples.shape[:2], -1)
    return np.asarray(np.vecdot(parts, parts))


def _as_reals(values: Complex) -> Real:
    return values.view(values.real.dtype)
