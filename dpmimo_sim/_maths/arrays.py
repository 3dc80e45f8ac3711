"""Array types, and the linear algebra of Hermitian matrices that may be singular."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

# NumPy's stubs lose the dtype in most arithmetic, so these say what is meant and check little.
Real: TypeAlias = NDArray[Any]
Complex: TypeAlias = NDArray[Any]
Integers: TypeAlias = NDArray[Any]
Flags: TypeAlias = NDArray[Any]

RANK_TOLERANCE = 1e-12
"""An eigenvalue or a power below this share of the largest counts as zero."""


def adjoint(matrix: Complex) -> Complex:
    """The conjugate transpose of the last two axes."""
    return np.swapaxes(matrix, -1, -2).conj()


def power(values: Complex) -> Real:
    """|x|², without the square root that `abs` takes."""
    squares: Real = values.real**2
    squares += values.imag**2
    return squares


def eigenmodes(matrix: Complex) -> tuple[Real, Complex]:
    """Eigenvalues [..., n], strongest first, and eigenvectors [..., n, n] of a semidefinite matrix.

    Eigenvalues below `RANK_TOLERANCE` of the largest are returned as exactly zero.
    """
    values, vectors = np.linalg.eigh(matrix)
    values, vectors = values[..., ::-1], vectors[..., ::-1]
    return np.where(values > RANK_TOLERANCE * values[..., :1], values, 0.0), vectors


def semidefinite_root(matrix: Complex) -> Complex:
    """The Hermitian square root of a positive semidefinite matrix [..., n, n]."""
    values, vectors = eigenmodes(matrix)
    root: Complex = (vectors * np.sqrt(values)[..., None, :]) @ adjoint(vectors)
    return root


def complex_normal(rng: np.random.Generator, shape: tuple[int, ...]) -> Complex:
    """Independent proper Gaussian values of unit power."""
    return np.asarray(rng.standard_normal((*shape, 2)).view(np.complex128)[..., 0] * 0.5**0.5)


def from_db(decibels: Any) -> Any:
    """A power ratio from decibels."""
    return 10.0 ** (decibels / 10.0)


def to_db(ratio: Any) -> Any:
    """Decibels from a power ratio; zero gives -inf."""
    with np.errstate(divide="ignore"):
        return 10.0 * np.log10(ratio)


def differences(values: Real, axis: int) -> Real:
    """x_i - x_j, with i on the axis and j after it. The diagonal holds x_i itself."""
    others = 1 - np.eye(values.shape[axis])[..., *(None,) * (values.ndim - axis - 1)]
    return np.asarray(np.expand_dims(values, axis + 1) - others * np.expand_dims(values, axis))


def quantile_of(values: Real, share: float = 0.5) -> float:
    """A quantile without interpolation, which is ten times quicker than NumPy's."""
    return float(np.sort(values)[int(share * (len(values) - 1) + 0.5)])
