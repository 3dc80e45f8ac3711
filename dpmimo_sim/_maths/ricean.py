"""The paper's channel model, `channel_model`: H = H̄ + H̃ for each polarization pair."""

from typing import NamedTuple

import numpy as np

from dpmimo_sim._maths.arrays import (
    Complex,
    Integers,
    Real,
    complex_normal,
    power,
    semidefinite_root,
)
from dpmimo_sim._maths.k_factor import k_from_powers


def exponential_correlation(neighbours: complex, size: int) -> Complex:
    """The matrix with r^(i-j) below the diagonal and its conjugate above."""
    distance = np.subtract.outer(np.arange(size), np.arange(size))
    below = complex(neighbours) ** np.abs(distance)
    return np.where(distance >= 0, below, below.conj())


class End(NamedTuple):
    """The ports at one end: each one's antenna on a half-wavelength line and its slant (radians).

    `angle` is that of the dominant part, and `correlation` is between the antennas.
    """

    antennas: Integers
    slants: Real
    angle: float
    correlation: Complex

    def projection(self) -> Real:
        """[polarization, port]: what each port picks up of V and of H."""
        return np.round([np.cos(self.slants), np.sin(self.slants)], 15)

    def steering(self) -> Complex:
        """[polarization, port]: the response to the dominant part."""
        response: Complex = self.projection() * np.exp(
            1j * np.pi * np.sin(self.angle) * self.antennas
        )
        return response

    def mixing(self) -> Complex:
        """[polarization, port, antenna]: turns independent values into correlated scatter."""
        mixing: Complex = (
            self.projection()[:, :, None] * semidefinite_root(self.correlation)[self.antennas]
        )
        return mixing


class Model(NamedTuple):
    """One region. `k_factor` and `power` are [TX polarization, RX polarization], V before H.

    `covariance_root` [sub-link, sub-link], if given, replaces `power` and the correlations.
    """

    tx: End
    rx: End
    k_factor: Real
    power: Real
    shared_phase: bool
    covariance_root: Complex | None = None

    def dominant_parts(self) -> Complex:
        """[part, rx, tx]: H̄ is their sum, each with a uniform phase of its own."""
        share = 1 - 1 / (1 + self.k_factor)
        parts = np.einsum("ab,at,br->abrt", np.sqrt(share), self.tx.steering(), self.rx.steering())
        parts = (parts * np.sqrt(self._total_power())).reshape(4, *parts.shape[2:])
        return np.asarray(parts.sum(axis=0, keepdims=True) if self.shared_phase else parts)

    def diffuse_power(self) -> Real:
        """[rx, tx]."""
        shares = np.einsum(
            "ab,at,br->abrt",
            1 / (1 + self.k_factor),
            self.tx.projection() ** 2,
            self.rx.projection() ** 2,
        )
        diffuse: Real = (shares * self._total_power()).sum(axis=(0, 1))
        return diffuse

    def true_k_factor(self) -> Real:
        """[rx, tx], linear."""
        return k_from_powers(power(self.dominant_parts()).sum(axis=0), self.diffuse_power())

    def draw(self, count: int, rng: np.random.Generator) -> Complex:
        """Independent samples [sample, rx, tx]. The use of `rng` depends on the sizes alone."""
        parts = self.dominant_parts()
        phases = np.exp(2j * np.pi * rng.random((4, count)))[: len(parts)]
        columns = np.tensordot(parts.T, phases, 1) + self._draw_diffuse(count, rng)
        return np.asarray(columns.T)

    def _total_power(self) -> Real:
        if self.covariance_root is None:
            return self.power[:, :, None, None]
        totals: Real = power(self.covariance_root).sum(axis=1)
        return totals.reshape(len(self.tx.antennas), -1).T

    def _draw_diffuse(self, count: int, rng: np.random.Generator) -> Complex:
        """[tx, rx, sample]."""
        n_tx, n_rx = len(self.tx.antennas), len(self.rx.antennas)
        if self.covariance_root is not None:
            scatter = self.covariance_root @ complex_normal(rng, (n_tx * n_rx, count))
            total = self._total_power()
            scale = np.sqrt(self.diffuse_power() / np.where(total > 0, total, 1))
            return np.asarray(scatter.reshape(n_tx, n_rx, count) * scale.T[:, :, None])
        tx_mixing, rx_mixing = self.tx.mixing(), self.rx.mixing()
        amplitude = np.sqrt(self.power / (1 + self.k_factor))
        white = complex_normal(rng, (2, tx_mixing.shape[2], 2, rx_mixing.shape[2], count))
        white *= amplitude[:, None, :, None, None]
        at_rx = np.hstack(list(rx_mixing)) @ white.reshape(2 * tx_mixing.shape[2], -1, count)
        return np.tensordot(np.hstack(list(tx_mixing)), at_rx, 1)
