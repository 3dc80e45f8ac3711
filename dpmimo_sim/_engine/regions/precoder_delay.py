"""`precoder_delay`: which region each region's precoder is fitted in."""

import copy
from itertools import chain

from dpmimo_sim._domain.channel.link import Link
from dpmimo_sim._engine.regions.block import Block
from dpmimo_sim._engine.regions.carried import Carried
from dpmimo_sim._engine.regions.normalization import gather
from dpmimo_sim._engine.regions.reader import RegionReader


def aged_precoder(reader: RegionReader, block: Block) -> Carried:
    """Region n's is fitted in the last usable region up to n − delay, or else in the route's first.

    Regions outside the block are read again, so the result does not depend on where blocks end.
    """
    job = reader.job
    known = {n: _links(block, place) for place, n in enumerate(block.regions.tolist())}

    def links_of(region: int) -> list[Link]:
        if region not in known:
            known[region] = _read(reader, region)
        return known[region]

    sources: dict[tuple[int | None, str], Link] = {}
    for region in block.regions.tolist():
        wanted = max(region - job.precoder_delay, 0)
        tried = chain(range(wanted, -1, -1), range(wanted + 1, region + 1))
        for link, source in zip(
            known[region], next(filter(None, map(links_of, tried))), strict=True
        ):
            sources[region, link._name] = link if source is link else _lent(source, link)
    return Carried(job.precoder, sources)


def _links(block: Block, place: int) -> list[Link]:
    return [block.link(place, setup) for setup in range(len(block.job.setups))]


def _read(reader: RegionReader, region: int) -> list[Link]:
    """None if it is left out. Its warnings are given where it is analysed itself."""
    reading = reader.read(region)
    grid = reading.samples.shape[:2]
    gathered = gather(reader, [reading], grid, 1)
    if not len(gathered.regions):
        return []
    return _links(Block(reader.job, grid, gathered.regions, gathered.samples, lambda *_: None), 0)


def _lent(source: Link, user: Link) -> Link:
    """A copy whose precoder warns about the region in which it is used."""
    lent = copy.copy(source)
    lent._warn, lent._cache = user._warn, {}
    return lent
