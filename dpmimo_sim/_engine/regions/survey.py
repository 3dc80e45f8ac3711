"""The checks' measurements of regions that are not analysed, over all the ports in use."""

from collections.abc import Collection, Sequence

import attrs
import numpy as np

from dpmimo_sim._checks.survey import Survey, measure_region
from dpmimo_sim._domain.channel.reading import Reading
from dpmimo_sim._engine.regions.normalization import sample_levels, status_of
from dpmimo_sim._engine.regions.reader import RegionReader
from dpmimo_sim._maths.arrays import Integers, power


def survey_of(
    reader: RegionReader, reading: Reading, sub_links: Sequence[Integers] | None, examined: bool
) -> Survey:
    """One region's row. `sub_links` and `examined` are as for `measure_region`."""
    with np.errstate(invalid="ignore", over="ignore"):
        total = power(reading.samples.astype(np.complex128, copy=False)).mean(axis=(0, 1)).sum()
        status = status_of(np.array([[total, sample_levels(reader, reading.samples).mean()]]))
    return Survey.stacked([measure_region(reading, sub_links, examined)], status)


@attrs.frozen
class Surveying:
    """A step that surveys regions. Those that are `examined` get the expensive measurements."""

    examined: Collection[int]

    def __call__(self, reader: RegionReader, regions: Sequence[int], warn: object) -> Survey:
        rows = [survey_of(reader, reader.read(n), None, n in self.examined) for n in regions]
        return Survey.join(rows)
