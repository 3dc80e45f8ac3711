"""The one cheap summary of a region that all checks share."""

from typing import Any, TypeAlias

import attrs
import numpy as np

from dpmimo_sim._domain.context import RegionContext
from dpmimo_sim._maths.arrays import Complex, Integers, Real

Measured: TypeAlias = dict[str, Any]
"""One region's values of some variables of `Survey`. The others keep their fill."""

_SAMPLES_FOR_PORT_POWER = 128
_VALUES_FOR_COHERENCE = 4096
# Within these, products of powers fit into single precision.
_SAFE_POWER = (1e-12, 1e12)


@attrs.frozen(eq=False)
class Glance:
    """`samples` [time, frequency, rx, tx] are contiguous, and scaled by `1 / sqrt(unit)`.

    `power` [time, frequency] is summed over the sub-links, and `port_power` [rx, tx] is the mean
    over `spread` [sample, rx, tx]. Only a `thorough` glance is worth the dear measurements.
    """

    samples: Complex
    context: RegionContext
    thorough: bool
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

    def without(self, snapshots: Any = (), subcarriers: Any = ()) -> "Glance":
        """Less those of these numbers, unless nothing would be left."""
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
        return glance_at(self.samples[np.ix_(times, bins)], context, self.thorough, self.unit)


def glance_at(samples: Complex, context: RegionContext, thorough: bool, unit: float = 1) -> Glance:
    """Call it where overflow and NaN are ignored."""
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
    return Glance(samples, context, thorough, unit, power, *sums, spread, port_power)


def coherence(samples: Complex, axis: int) -> tuple[float, float]:
    """How alike neighbours are along time (0) or frequency (1), and what chance gives.

    A phase that is common to a snapshot does not lower it along frequency.
    """
    if samples.shape[axis] < 2:
        return 0.0, 1.0
    lines = samples[None] if axis == 0 else samples[:: (len(samples) + 1) // 2]
    size = lines[0, 0].size
    alike = total = count = 0.0
    for line in lines:
        values = line[: max(_VALUES_FOR_COHERENCE // size, 2)].reshape(-1)
        earlier, later = values[:-size], values[size:]
        alike += abs(np.vdot(earlier, later))
        total += (np.vdot(earlier, earlier).real * np.vdot(later, later).real) ** 0.5
        count += len(later)
    return (float(alike / total) if total else 0.0), (len(lines) / count) ** 0.5


def some(length: int, most: int) -> Integers:
    """At most so many positions, spread over an axis."""
    count = min(length, most)
    return np.arange(count) * length // count


def middle(values: Real, share: float = 0.5) -> float:
    """A quantile without interpolation, which is ten times quicker than NumPy's."""
    return float(np.sort(values)[int(share * (len(values) - 1) + 0.5)])


def _sample_powers(samples: Complex) -> Real:
    parts = _as_reals(samples).reshape(*samples.shape[:2], -1)
    return np.asarray(np.vecdot(parts, parts))


def _as_reals(values: Complex) -> Real:
    return values.view(values.real.dtype)
