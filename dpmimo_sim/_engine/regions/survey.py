"""A first look at a region's samples over all ports in use, whether or not it is usable."""

import numpy as np

from dpmimo_sim._engine.regions.reader import Reading
from dpmimo_sim._maths.arrays import power
from dpmimo_sim._results.variables import Survey

_SAMPLES_FOR_PORT_POWER = 128


def survey_of(reading: Reading) -> Survey:
    """Of this one region. Its status is known only once its setups are normalized."""
    samples = reading.samples.reshape(-1, *reading.samples.shape[2:])
    # A spread of the samples is enough to tell ports apart.
    some = samples[:: len(samples) // _SAMPLES_FOR_PORT_POWER | 1].astype(np.complex128)
    with np.errstate(invalid="ignore", over="ignore"):
        powers = power(some).mean(axis=0)
        total = powers.sum()
    return Survey(
        status=np.zeros(1, np.int8),
        real_valued=np.array([not (samples[0].imag.any() or samples.imag.any())]),
        lost_snapshots=reading.lost_snapshots[None],
        lost_subcarriers=reading.lost_subcarriers[None],
        total_power=np.array([total]),
        port_power=(powers / total if 0 < total < np.inf else np.zeros_like(powers))[None],
    )
