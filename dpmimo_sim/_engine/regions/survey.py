"""A first look at a region's samples over all ports in use, whether or not it is usable."""

from collections.abc import Sequence

import numpy as np

from dpmimo_sim._checks.measuring import is_examined, measure
from dpmimo_sim._checks.receiver import measurement_noise
from dpmimo_sim._checks.region_summary import Measured, summarize
from dpmimo_sim._engine.regions.reader import Reading
from dpmimo_sim._maths.arrays import Integers


def survey_of(reading: Reading, sub_links: Sequence[Integers]) -> Measured:
    """`sub_links` are each setup's. A region's status is known only once they are normalized."""
    context = reading.context
    with np.errstate(invalid="ignore", over="ignore", divide="ignore"):
        region = summarize(reading.samples, context, is_examined(context.region))
        found, sound = measure(region)
        found["total_power"] = region.port_power.sum() * region.unit
        if sound is not None and found["smooth_band"] and reading.recorded is not None:
            if reading.recorded is not reading.samples:
                sound = summarize(reading.recorded, context, thorough=False).without(
                    np.setdiff1d(context.snapshots, sound.context.snapshots),
                    np.setdiff1d(context.subcarriers, sound.context.subcarriers),
                )
            found |= measurement_noise.measure(sound, sub_links)
    if len(reading.lost_snapshots) or len(reading.lost_subcarriers):
        found["lost_snapshots"] = reading.lost_snapshots
        found["lost_subcarriers"] = reading.lost_subcarriers
    return found
