"""The channel as a sum over rays: H(t, f) = Σ F_txᵀ·C·F_rx·exp(jφ(t))·exp(-j2πfτ).

F is a port's field [2] toward a ray, C the ray's 2×2 coupling, φ its phase and τ its group's delay.
"""

from typing import NamedTuple

import numpy as np

from dpmimo_sim._maths.arrays import Complex, Real, power
from dpmimo_sim._maths.propagation.directions import phasors
from dpmimo_sim._maths.propagation.elements import Elements

LIGHT_M_S = 299_792_458.0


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
        """The fields F [component, port, group, ray] at the TX and at the RX."""
        shape = (2, -1, *self.coupling.shape[2:])
        sent = tx.response(*self.departure.reshape(2, -1)).reshape(shape)
        return sent, rx.response(*self.arrival.reshape(2, -1)).reshape(shape)

    def in_time(self, sent: Complex, received: Complex) -> Complex:
        """The sum [group, rx, tx, time] of each group's rays, without the delay."""
        through = self.coupling[0, :, None] * sent[0] + self.coupling[1, :, None] * sent[1]
        gains = received[0, :, None] * through[0] + received[1, :, None] * through[1]
        n_rx, n_tx, groups, rays = gains.shape
        summed = gains.reshape(-1, groups, rays).swapaxes(0, 1) @ phasors(self.phases).mT
        return np.reshape(summed, (groups, n_rx, n_tx, -1))

    def mean_power(self, sent: Complex, received: Complex) -> Real:
        """The power [rx, tx], averaged over independent phases of every ray's four couplings."""
        through = np.einsum("abgm,atgm->btgm", power(self.coupling), power(sent))
        return np.tensordot(power(received), through, ([0, 2, 3], [0, 2, 3]))


def in_frequency(in_time: Complex, delays: Real, frequencies: Real) -> Complex:
    """The channel [time, frequency, rx, tx] of groups [group, rx, tx, time] with these delays.

    Each sub-link's samples lie together in memory, which is how the analysis reads them.
    """
    turns = phasors(np.outer(-2 * np.pi * delays, frequencies))
    channel = in_time.reshape(len(delays), -1).T @ turns
    return np.transpose(channel.reshape(*in_time.shape[1:], -1), (2, 3, 0, 1))
