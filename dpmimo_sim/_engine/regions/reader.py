"""A job's open route, and where each setup's sub-links lie among the ports in use."""

import numpy as np

from dpmimo_sim._domain import calls, limits
from dpmimo_sim._domain.errors import InputError, under_key
from dpmimo_sim._domain.ports import copolar_weights, port_indices
from dpmimo_sim._domain.route import Region
from dpmimo_sim._engine.job import Job


class RegionReader:
    """Sub-link (r, t) of the ports in use has index r·n_tx + t here, as in a region's samples.

    `weights` [sub-link] are the co-polar ones. `sub_links` holds those of each setup, in a link's
    order.
    """

    def __init__(self, job: Job) -> None:
        self.job = job
        with under_key("channel"):
            self.route = route = calls.open_route(job.channel, job.seeds.route())
        self.ports = job.ports_in_use(route)
        self.grid = (route.n_snapshots, route.n_subcarriers)
        tx, rx = [route.tx[i] for i in self.ports.tx], [route.rx[i] for i in self.ports.rx]
        if np.prod(shape := (*self.grid, len(rx), len(tx)), dtype=float) > limits.REGION_VALUES:
            raise InputError(
                f"a region of the ports in use has shape {shape}, past the limit of "
                f"{limits.REGION_VALUES} values; make it shorter",
                ("channel",),
            )
        self.weights = copolar_weights(tx, rx).T.ravel()
        if job.normalizes_over_all_ports and not self.weights.any():
            raise InputError("the channel has no co-polar sub-link; use none", ("normalization",))
        self.sub_links = [
            np.add.outer(
                port_indices(setup.tx, tx, "tx"),
                len(tx) * np.array(port_indices(setup.rx, rx, "rx")),
            ).ravel()
            for setup in job.setups.values()
        ]

    @property
    def n_samples(self) -> int:
        """In a region."""
        return self.grid[0] * self.grid[1]

    def read(self, index: int) -> Region:
        """One region as the generator gives it."""
        with under_key("channel"):
            return self.route.read(index, self.job.seeds.region(index), self.ports)
