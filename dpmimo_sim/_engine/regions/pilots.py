"""What a radio would estimate from a few, perhaps noisy, samples of each region."""

import attrs
import numpy as np

from dpmimo_sim._engine.regions.block import Block
from dpmimo_sim._engine.regions.crossings import find_crossings
from dpmimo_sim._engine.regions.normalization import Gathered, Samples
from dpmimo_sim._engine.regions.rates import rates
from dpmimo_sim._engine.regions.statistics import k_factors
from dpmimo_sim._maths.arrays import Complex, Integers, complex_normal, from_db, power
from dpmimo_sim._maths.estimation.k_factor import has_power
from dpmimo_sim._maths.uncertainty import within_region
from dpmimo_sim._results.variables.regions import Estimates


def estimates(block: Block, gathered: Gathered, sub_links: list[Integers]) -> Estimates | None:
    """The rates are those of the precoder in use, which is not fitted again on the pilots."""
    job, total = block.job, block.grid[0] * block.grid[1]
    if (pilots := job.pilots) is None:
        return None
    grid = (1, min(pilots.samples, total))
    rngs = [job.seeds.pilots(region) for region in block.regions.tolist()]
    places = [np.sort(rng.choice(total, grid[1], replace=False)) for rng in rngs]
    samples = []
    for part in gathered.samples:
        by_region = part.columns.reshape(len(block), -1, *part.columns.shape[1:])
        each = zip(by_region, places, rngs, strict=True)
        columns = np.concatenate([_measured(*own, pilots.snr_db) for own in each])
        samples.append(_with_columns(part, np.ascontiguousarray(columns), grid))
    sources = block.sources or [block.links(region) for region in range(len(block))]
    measured = Block(job, grid, block.regions, samples, lambda *_: None).fitted_on(sources)
    found, *_ = rates(measured)
    crossings = find_crossings(measured)[0] if job.has_both_sides else None
    k = k_factors(measured, gathered.true_k, sub_links)
    return job.as_estimates(found, k, measured.gain_db, crossings)


def _measured(
    columns: Complex, places: Integers, rng: np.random.Generator, snr_db: float | None
) -> Complex:
    """Some samples of one region's [setup, tx, rx, sample]."""
    picked = columns[..., places]
    if snr_db is None:
        return picked
    variance = power(columns).mean(axis=(1, 2, 3), keepdims=True) / from_db(snr_db)
    return np.asarray(picked + np.sqrt(variance) * complex_normal(rng, picked.shape))


def _with_columns(samples: Samples, columns: Complex, grid: tuple[int, int]) -> Samples:
    """They keep the scale of the whole region, so that the error of their power stays in."""
    powers = power(columns.reshape(len(columns), -1, grid[1]))
    means = powers.mean(axis=-1)
    alive = has_power(means)
    deviations = powers / np.where(alive, means, 1)[..., None] - 1
    fading = np.stack([within_region.project(deviations**n, grid) for n in (1, 2)], axis=1)
    return attrs.evolve(samples, columns=columns, alive=alive, fading=fading, scale=None)
