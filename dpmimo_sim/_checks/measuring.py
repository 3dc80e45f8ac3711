"""Take every check's measurements of a region, and stack those of several."""

from collections.abc import Sequence

import numpy as np

from dpmimo_sim._checks.ports import noise_ports, padded_ports
from dpmimo_sim._checks.receiver import gain_steps, loud_snapshots, noise_regions, phase_jumps
from dpmimo_sim._checks.region_summary import Measured, RegionSummary
from dpmimo_sim._checks.samples import empty_samples, junk_bins, offset, real_valued, wrong_axis
from dpmimo_sim._results.variables import Survey

_ALL_UP_TO = 16
_LONGEST_STRIDE = 128


def is_examined(region: int) -> bool:
    """Whether a region gets the dear measurements: the first few, then two in each doubling."""
    return region < _ALL_UP_TO or region % min(1 << region.bit_length() - 2, _LONGEST_STRIDE) == 0


def measure(region: RegionSummary) -> tuple[Measured, RegionSummary | None]:
    """Also the region's sound part, if it has one. No check sees what an earlier one threw out."""
    if not region.has_power:
        return {}, None
    found: Measured = {"examined": region.thorough} | real_valued.measure(region)
    found |= empty_samples.measure(region) | padded_ports.measure(region)
    region = region.without([*found.get("empty_snapshots", ()), *found.get("padded_snapshots", ())])
    constant = junk_bins.constant_bins(region)
    region = region.without(subcarriers=constant)
    found |= wrong_axis.measure(region)
    if found.get("wrong_axis"):
        return found | _port_power(region), None
    region = region.without(subcarriers=found.get("empty_subcarriers", ()))
    found |= junk_bins.measure(region, constant)
    region = region.without(subcarriers=found.get("junk_subcarriers", ()))
    steps = gain_steps.common_steps_db(region)
    found |= (loud := loud_snapshots.measure(region, steps)) or gain_steps.measure(region, steps)
    region = region.without(loud.get("loud_snapshots", ()))
    found |= _port_power(region) | noise_regions.measure(region)
    if region.thorough:
        found |= noise_ports.measure(region) | phase_jumps.measure(region) | offset.measure(region)
    return found, region


def _port_power(region: RegionSummary) -> Measured:
    total = region.port_power.sum()
    return {"port_power": region.port_power / (total or 1), "sound_power": total * region.unit}


def as_survey(regions: Sequence[Measured]) -> Survey:
    """With a row for each."""
    arrays = {}
    for name, variable in Survey.declared().items():
        given = [(row, np.asarray(own[name])) for row, own in enumerate(regions) if name in own]
        shapes = [(0,) * (len(variable.dims) - 1), *(values.shape for _, values in given)]
        stacked = np.full((len(regions), *map(max, zip(*shapes, strict=True))), variable.fill)
        for row, values in given:
            stacked[tuple([slice(row, row + 1)] + [slice(n) for n in values.shape])] = values
        arrays[name] = stacked
    return Survey.of(arrays)
