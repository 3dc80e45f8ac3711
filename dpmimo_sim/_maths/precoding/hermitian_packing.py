"""Hermitian matrices as real ones: the real part, which is symmetric, plus the imaginary part.

Packing keeps inner products, so tr(AB) is the sum of packed(A)·packed(B), and linear maps between
Hermitian matrices become real matrices [n², n²], at a quarter of the arithmetic.
"""

import numpy as np

from dpmimo_sim._maths.arrays import Complex, Real


def pack(hermitian: Complex) -> Real:
    """The real form, of the same shape."""
    packed: Real = hermitian.real + hermitian.imag
    return packed


def unpack(packed: Real) -> Complex:
    """The Hermitian matrices [..., n, n]."""
    hermitian: Complex = (0.5 + 0.5j) * packed + (0.5 - 0.5j) * packed.mT
    return hermitian


def sandwich(left: Complex, right: Complex) -> Real:
    """The map [..., n², n²] from A to left·A·rightᴴ, alone or in a sum that is Hermitian."""
    products = left[..., :, None, :, None] * right.conj()[..., None, :, None, :]
    size = left.shape[-1] ** 2
    return np.reshape(products.real + products.imag.mT, (*left.shape[:-2], size, size))


def mean_sandwich(moments: Real) -> Real:
    """The map [..., n², n²] from A to E[MAM], given E[mmᵀ] of the packed and flattened M."""
    size = round(moments.shape[-1] ** 0.5)
    m = moments.reshape(-1, size, size, size, size)
    total = np.einsum("bikjl->bijkl", m) + np.einsum("bkilj->bijkl", m)
    total += np.einsum("bilkj->bijkl", m) - np.einsum("blijk->bijkl", m)
    return np.reshape(total / 2, moments.shape)
