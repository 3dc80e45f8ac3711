"""From a route's regions to the normalized samples of each setup."""

from collections.abc import Callable
from enum import IntEnum
from functools import partial

import numpy as np

from dpmimo_sim._domain import limits
from dpmimo_sim._domain.errors import InputError, under_key
from dpmimo_sim._domain.link import Link
from dpmimo_sim._domain.ports import copolar_weights, port_indices
from dpmimo_sim._domain.route import PortSelection, Region, Route, all_ports
from dpmimo_sim._engine.job import Job
from dpmimo_sim._engine.observation import Observation
from dpmimo_sim._maths.arrays import Complex, Real, power
from dpmimo_sim._maths.normalization import copolar_power

# Below this, squares of powers would underflow.
_LEAST_POWER = 1e-140

_EMPTY_SAMPLES = (
    "some samples are zero on every port of a setup, as null subcarriers and lost snapshots are. "
    "They count as deep fades, which makes K and the MI too low; leave them out with `subcarriers` "
    "or `snapshots`"
)


class Status(IntEnum):
    """Whether a region can be used."""

    USABLE = 0
    NOT_FINITE = 1
    NO_POWER = 2


class LeftOut(Exception):
    """A region cannot be used."""

    def __init__(self, status: Status) -> None:
        self.status = status


def ports_in_use(job: Job, route: Route) -> PortSelection:
    """Those of the setups, or all where normalization is over all."""
    if job.normalizes_over_all_ports:
        return all_ports(rx=route.rx, tx=route.tx)
    rx = {i for setup in job.setups.values() for i in port_indices(setup.rx, route.rx, "rx")}
    tx = {i for setup in job.setups.values() for i in port_indices(setup.tx, route.tx, "tx")}
    return PortSelection(tuple(sorted(rx)), tuple(sorted(tx)))


class RegionReader:
    """An open route, and where each setup's sub-links lie among the ports in use."""

    def __init__(self, job: Job) -> None:
        self.job = job
        with under_key("channel"):
            self.route = route = job.channel.open(job.seeds.route())
        self.ports = ports_in_use(job, route)
        self.grid = (route.n_snapshots, route.n_subcarriers)
        tx, rx = [route.tx[i] for i in self.ports.tx], [route.rx[i] for i in self.ports.rx]
        self._shape = (*self.grid, len(rx), len(tx))
        if np.prod(self._shape, dtype=float) > limits.REGION_VALUES:
            raise InputError(
                f"a region of the ports in use has shape {self._shape}, past the limit of "
                f"{limits.REGION_VALUES} values; make it shorter",
                ("channel",),
            )
        self._weights = copolar_weights(tx, rx).T.ravel()
        if job.normalizes_over_all_ports and not self._weights.any():
            raise InputError("the channel has no co-polar sub-link; use none", ("normalization",))
        self.sub_links = [
            np.add.outer(
                port_indices(setup.tx, tx, "tx"),
                len(tx) * np.array(port_indices(setup.rx, rx, "rx")),
            ).ravel()
            for setup in job.setups.values()
        ]

    def read(self, index: int) -> Region:
        """One region as the generator gives it."""
        with under_key("channel"):
            region = self.route.read(index, self.job.seeds.region(index), self.ports)
        if region.samples.shape != self._shape:
            raise TypeError(
                f"the generator {self.job.channel.kind} gave samples of shape "
                f"{region.samples.shape}; its route and the selected ports call for {self._shape}"
            )
        return region

    def power_over_all_ports(self, region: Region) -> Real:
        """The co-polar power of each sample."""
        with np.errstate(invalid="ignore", over="ignore"):
            powers = power(_by_sub_link(region).astype(np.complex128))
            return _usable(copolar_power(powers, self._weights))

    def observe(self, index: int, region: Region, warn: Callable[[str], None]) -> list[Observation]:
        """Each setup's normalized samples. Raises `LeftOut` if any of them is unusable."""
        job = self.job
        values = _by_sub_link(region)
        # Under `per-route` this only leaves out the regions that the route's power left out.
        shared = self.power_over_all_ports(region) if job.normalizes_over_all_ports else None
        observations = []
        for setup, sub_links in zip(job.setups.values(), self.sub_links, strict=True):
            vectors = values[sub_links].astype(np.complex128, order="C", copy=False)
            reference = shared if job.normalization == "per-region" else None
            with np.errstate(invalid="ignore", over="ignore"):
                powers = power(vectors)
                if not _usable(powers.sum(axis=0)).all():
                    warn(_EMPTY_SAMPLES)
            if job.normalization == "per-setup":
                reference = _usable(copolar_power(powers, self._weights[sub_links]))
            mean_power = (job.route_power or 1.0) if reference is None else reference.mean()
            vectors.view(np.float64)[...] *= mean_power**-0.5
            link = Link(
                vectors.reshape(len(setup.tx), len(setup.rx), -1).T,
                setup,
                decompose=None if job.decomposition is None else job.decomposition.decompose,
                rng=partial(job.seeds.analysis, index),
                warn=warn,
            )
            relative = None if reference is None else reference / mean_power
            observations.append(Observation(link, self.grid, powers, relative))
        return observations


def _by_sub_link(region: Region) -> Complex:
    """A view [r·n_tx + t, sample]."""
    n_time, n_frequency = region.samples.shape[:2]
    return region.samples.reshape(n_time * n_frequency, -1).T


def _usable(powers: Real) -> Real:
    total = powers.sum()
    if not np.isfinite(total):
        raise LeftOut(Status.NOT_FINITE)
    if total < _LEAST_POWER * powers.size:
        raise LeftOut(Status.NO_POWER)
    return powers
