"""The channel as a sum over traced rays."""

import attrs
import numpy as np

from dpmimo_sim import PortSelection
from dpmimo_sionna_rt.panel import Complex, Pose, Real

_VALUES_AT_ONCE = 1 << 20


@attrs.frozen(eq=False)
class Rays:
    """The paths between the centres of two panels.

    `gains` [ray, RX V or H, TX V or H] are amplitudes, with the patterns but without the phase of
    the delay. `departures` and `arrivals` [ray, 3] are unit vectors that point away from their end.
    """

    gains: Complex
    delays_s: Real
    departures: Real
    arrivals: Real

    def channel(
        self, tx: Pose, rx: Pose, ports: PortSelection, moves: Real, frequencies_hz: Real
    ) -> Complex:
        """[time, frequency, rx, tx] of plane waves, as the RX `moves` [time, 3] in wavelengths."""
        n_samples, n_links = len(moves) * len(frequencies_hz), len(ports.rx) * len(ports.tx)
        total = np.zeros((n_samples, n_links), np.complex128)
        step = max(1, _VALUES_AT_ONCE // max(n_samples, n_links))
        for start in range(0, len(self.delays_s), step):
            some = slice(start, start + step)
            tx_mixture, tx_phases = tx.response(self.departures[some], ports.tx)
            rx_mixture, rx_phases = rx.response(self.arrivals[some], ports.rx)
            links = rx_mixture @ self.gains[some] @ tx_mixture.T
            links *= rx_phases[:, :, None] * tx_phases[:, None]
            in_time = np.exp(2j * np.pi * (self.arrivals[some] @ moves.T))
            in_frequency = np.exp(-2j * np.pi * np.outer(self.delays_s[some], frequencies_hz))
            samples = in_time[:, :, None] * in_frequency[:, None]
            total += samples.reshape(-1, n_samples).T @ links.reshape(-1, n_links)
        return total.reshape(len(moves), len(frequencies_hz), len(ports.rx), len(ports.tx))
