"""The paper's channel model (2) and (4): H = H̄ + H̃ for each polarization pair.

For a pair with power P, K-factor K, a uniform phase φ and white Gaussian W, we draw

    H = √(P/(K + 1))·(√K·exp(jφ)·a_rx·a_txᵀ + C_rx^½·W·(C_tx^½)ᵀ)

At each end, a_n = exp(jπn·sin(angle)) is the steering vector and C is the antennas' correlation.
"""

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
from dpmimo_sim._maths.batching import chunks
from dpmimo_sim._maths.estimation.k_factor import k_from_powers


def exponential_correlation(neighbours: complex, size: int) -> Complex:
    """The matrix with r^(i-j) below the diagonal and its conjugate above."""
    distance = np.subtract.outer(np.arange(size), np.arange(size))
    below = complex(neighbours) ** np.abs(distance)
    return np.where(distance >= 0, below, below.conj())


class End(NamedTuple):
    """The ports at one end: each one's antenna on a half-wavelength line, and its polarization.

    `jones` [2, port] is conjugated at the RX. `angle` is that of the dominant part, and
    `correlation` is between the antennas.
    """

    antennas: Integers
    jones: Complex
    angle: float
    correlation: Complex

    def projection(self) -> Complex:
        """What each port picks up of V and of H, [polarization, port]."""
        return np.round(self.jones, 15)

    def steering(self) -> Complex:
        """The response [polarization, port] to the dominant part."""
        response: Complex = self.projection() * np.exp(
            1j * np.pi * np.sin(self.angle) * self.antennas
        )
        return response

    def mixing(self) -> Complex:
        """The weights [polarization, port, antenna] that turn white values into scatter."""
        mixing: Complex = (
            self.projection()[:, :, None] * semidefinite_root(self.correlation)[self.antennas]
        )
        return mixing


class _Mixer:
    """Applies a mixing [polarization, port, antenna] to values [..., polarization·antenna, sample].

    A V or H port needs only half of the values, and a real correlation half of the arithmetic.
    """

    def __init__(self, mixing: Complex) -> None:
        matrix, half = np.hstack(list(mixing)), mixing.shape[2]
        matrix = matrix if matrix.imag.any() else matrix.real.copy()
        sees_v, sees_h = np.asarray(mixing.any(axis=2))
        kinds = (
            (~sees_h, slice(half)),
            (sees_h & ~sees_v, slice(half, None)),
            (sees_h & sees_v, slice(None)),
        )
        self._groups = [(ports, used, matrix[ports, used]) for ports, used in kinds if ports.any()]

    def apply(self, values: Complex, out: Complex) -> None:
        """Fill `out` [..., port, sample]."""
        for ports, used, matrix in self._groups:
            mixed = matrix @ values[..., used, :].view(matrix.dtype)
            out[..., ports, :] = mixed.view(complex)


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
        """The parts [part, rx, tx] whose sum is H̄, each with a uniform phase of its own."""
        share = 1 - 1 / (1 + self.k_factor)
        parts = np.einsum("ab,at,br->abrt", np.sqrt(share), self.tx.steering(), self.rx.steering())
        parts = (parts * np.sqrt(self._total_power())).reshape(4, *parts.shape[2:])
        return np.asarray(parts.sum(axis=0, keepdims=True) if self.shared_phase else parts)

    def diffuse_power(self) -> Real:
        """The power [rx, tx] of H̃."""
        shares = np.einsum(
            "ab,at,br->abrt",
            1 / (1 + self.k_factor),
            abs(self.tx.projection()) ** 2,
            abs(self.rx.projection()) ** 2,
        )
        diffuse: Real = (shares * self._total_power()).sum(axis=(0, 1))
        return diffuse

    def true_k_factor(self) -> Real:
        """The linear K-factor [rx, tx] of each sub-link."""
        return k_from_powers(power(self.dominant_parts()).sum(axis=0), self.diffuse_power())

    def draw(self, count: int, rng: np.random.Generator, amplitude: float = 1.0) -> Complex:
        """Independent samples [sample, rx, tx]. The use of `rng` depends on the sizes alone."""
        parts = amplitude * self.dominant_parts()
        phases = np.exp(2j * np.pi * rng.random((4, count)))[: len(parts)]
        draw = self._draw_separable if self.covariance_root is None else self._draw_full
        columns = draw(count, rng, amplitude)
        present = parts.any(axis=(1, 2))
        parts, phases = parts.T.reshape(-1, len(parts))[:, present], phases[present]
        vectors = columns.reshape(-1, count)
        for some in chunks(len(vectors), count):
            vectors[some] += parts[some] @ phases
        return columns.T

    def _total_power(self) -> Real:
        if self.covariance_root is None:
            return self.power[:, :, None, None]
        totals: Real = power(self.covariance_root).sum(axis=1)
        return totals.reshape(len(self.tx.antennas), -1).T

    def _draw_full(self, count: int, rng: np.random.Generator, amplitude: float) -> Complex:
        """The scatter [tx, rx, sample] under a full covariance."""
        assert self.covariance_root is not None
        total = self._total_power()
        scale = amplitude * np.sqrt(self.diffuse_power() / np.where(total > 0, total, 1))
        root = scale.T.reshape(-1, 1) * self.covariance_root
        scatter = root @ complex_normal(rng, (len(root), count))
        return np.reshape(scatter, (*scale.T.shape, count))

    def _draw_separable(self, count: int, rng: np.random.Generator, amplitude: float) -> Complex:
        """The scatter [tx, rx, sample] under a correlation at each end."""
        tx_mixing, rx_mixing = self.tx.mixing(), self.rx.mixing()
        (_, n_tx, tx_antennas), (_, n_rx, rx_antennas) = tx_mixing.shape, rx_mixing.shape
        # Of the real and of the imaginary part, which each have half of the power.
        deviations = amplitude * np.sqrt(self.power / (1 + self.k_factor) / 2)
        at_rx = np.empty((2, tx_antennas, n_rx, count), complex)
        for sent, deviation, picked_up in zip(at_rx, deviations, tx_mixing, strict=True):
            mixer = _Mixer(deviation[:, None, None] * rx_mixing)
            for some in chunks(tx_antennas, 2 * rx_antennas * count):
                # Drawn even where no port sends it, so that what follows stays the same.
                white = rng.standard_normal((len(sent[some]), 2 * rx_antennas, 2 * count))
                if picked_up.any():
                    mixer.apply(white.view(complex), sent[some])
        sources = at_rx.reshape(2 * tx_antennas, -1)
        # Each block is read before it is written, so its memory can serve again.
        in_place = n_tx == len(sources)
        columns = sources if in_place else np.empty((n_tx, n_rx * count), complex)
        mixer = _Mixer(tx_mixing)
        for some in chunks(n_rx * count, len(sources)):
            mixer.apply(sources[:, some].copy() if in_place else sources[:, some], columns[:, some])
        return columns.reshape(n_tx, n_rx, count)
