"""The channel as a sum over rays."""

from typing import NamedTuple

import numpy as np

from dpmimo_sim._maths.antennas import Elements
from dpmimo_sim._maths.arrays import Complex, Real, power


class Rays(NamedTuple):
    """Groups of rays, each with one delay.

    `departure` and `arrival` are azimuth and elevation [2, group, ray], pointing away from their
    array. `coupling` is [TX component, RX component, group, ray], `phases` [group, time, ray] in
    radians, and `delays` [group] in seconds.
    """

    departure: Real
    arrival: Real
    coupling: Complex
    phases: Real
    delays: Real

    def responses(self, tx: Elements, rx: Elements) -> tuple[Complex, Complex]:
        """[component, port, group, ray] at each end."""
        shape = (2, -1, *self.coupling.shape[2:])
        sent = tx.response(*self.departure.reshape(2, -1)).reshape(shape)
        return sent, rx.response(*self.arrival.reshape(2, -1)).reshape(shape)

    def gains(self, sent: Complex, received: Complex) -> Complex:
        """[group, ray, rx, tx]."""
        through = np.einsum("abgm,atgm->gmbt", self.coupling, sent)
        gains: Complex = received.transpose(2, 3, 1, 0) @ through
        return gains

    def mean_power(self, sent: Complex, received: Complex) -> Real:
        """[rx, tx], averaged over independent phases of the four couplings of every ray."""
        through = np.einsum("abgm,atgm->btgm", power(self.coupling), power(sent))
        return np.tensordot(power(received), through, ([0, 2, 3], [0, 2, 3]))

    def channel(self, gains: Complex, frequencies: Real) -> Complex:
        """[time, frequency, rx, tx].

        Rays are summed within each group at each time, and only the groups at each frequency.
        """
        groups, rays, n_rx, n_tx = gains.shape
        in_time = np.exp(1j * self.phases) @ gains.reshape(groups, rays, -1)
        in_frequency = np.exp(-2j * np.pi * np.outer(frequencies, self.delays))
        channel: Complex = in_frequency @ in_time.swapaxes(0, 1)
        return channel.reshape(-1, len(frequencies), n_rx, n_tx)
