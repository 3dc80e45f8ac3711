"""The deterministic equivalent of the MI of a Ricean channel with a full covariance.

With the precoder folded into the channel, A its dominant part, η(X) = E[H̃XH̃ᴴ] and
η̃(Y) = E[H̃ᴴYH̃], the fixed point

    P = I + η(X),  S = I + η̃(Y),  Y = (P + AS⁻¹Aᴴ)⁻¹,  X = (S + AᴴP⁻¹A)⁻¹

gives I = ln det S + ln det(P + AS⁻¹Aᴴ) - tr(Y·η(X)) nats. Hachem, Loubaton and Najim (2007) derive
such an equivalent for independent entries; η and η̃ extend it to a full covariance.

The correction. ln det(I + HᴴH) is ln det M of M = [[I, H], [-Hᴴ, I]] = M̄ + W, where W holds the
Gaussian part. Expanding E[ln det M] in powers of W and pairing the factors by Wick's theorem gives
one term for each way to draw chords between points on a circle. The fixed point sums all the terms
whose chords do not cross, with G = [[P, A], [-Aᴴ, S]]⁻¹ standing for M̄⁻¹. What remains are the
diagrams whose chords all hang together by crossings, and those with two and three chords are

    -1/4·E tr(GW₁ GW₂ GW₁ GW₂)
    -1/6·E tr(GW₁ GW₂ GW₃ GW₁ GW₂ GW₃)
    -1/2·E tr(GW₁ GW₂ GW₁ GW₃ GW₂ GW₃)

for independent copies of W. They are smaller than the rest by the square of the array size, and
have no free constant. The derivation is our own, and `benchmarks.accuracy mi` checks the result.
"""

import numpy as np

from dpmimo_sim._maths.arrays import Complex, Flags, Real, adjoint

MOST_PORTS_CORRECTED = 16
"""RX ports plus streams; the correction costs the sixth power of this, and fades as it grows."""

_MOST_ITERATIONS = 400
_TOLERANCE = 1e-7
_MEMORY = 8
_LONGEST_LEAP = 1.0
_VALUES_AT_ONCE = 1 << 17


class _Scatter:
    """η and η̃ for precoders F [case, tx, stream], from R̃ as [tx, rx, tx, rx]."""

    def __init__(self, diffuse: Complex) -> None:
        self.tensor = diffuse
        self.n_tx, self.n_rx = diffuse.shape[:2]
        self._matrix = diffuse.transpose(0, 2, 1, 3).reshape(self.n_tx**2, self.n_rx**2)

    def at_rx(self, x: Complex, precoder: Complex) -> Complex:
        sent = (precoder @ x @ adjoint(precoder)).reshape(len(x), -1)
        received: Complex = (sent @ self._matrix).reshape(-1, self.n_rx, self.n_rx)
        return received

    def at_tx(self, y: Complex, precoder: Complex) -> Complex:
        returned = (y.reshape(len(y), -1) @ self._matrix.conj().T).reshape(-1, self.n_tx, self.n_tx)
        folded: Complex = adjoint(precoder) @ returned @ precoder
        return folded


def large_system_mi(
    states: Complex, diffuse: Complex, precoders: Complex, *, corrected: bool
) -> tuple[Real, Flags]:
    """The MI in bits [snr], and whether the fixed point was reached.

    `states` [state, rx, tx] are equally likely values of H̄, `diffuse` is R̃ [sub-link, sub-link]
    and `precoders` is sqrt(ρQ) [snr, tx, stream].
    """
    n_states, n_rx, n_tx = states.shape
    scatter = _Scatter(diffuse.reshape(n_tx, n_rx, n_tx, n_rx))
    precoder = np.repeat(precoders, n_states, axis=0)
    dominant = np.tile(states, (len(precoders), 1, 1)) @ precoder
    x, y, converged = _solve(scatter, dominant, precoder)
    p = np.eye(n_rx) + scatter.at_rx(x, precoder)
    s = np.eye(x.shape[-1]) + scatter.at_tx(y, precoder)
    coupled = p + dominant @ np.linalg.solve(s, adjoint(dominant))
    nats = np.linalg.slogdet(s)[1] + np.linalg.slogdet(coupled)[1]
    nats -= np.einsum("cij,cji->c", y, scatter.at_rx(x, precoder)).real
    if corrected:
        streams = precoder.any(axis=1)
        for used in np.unique(streams, axis=0):
            if (size := n_rx + used.sum()) > MOST_PORTS_CORRECTED:
                continue
            cases = np.flatnonzero((streams == used).all(axis=1))
            for part in np.array_split(
                cases, min(len(cases), len(cases) * size**4 // _VALUES_AT_ONCE + 1)
            ):
                a, f = dominant[part][:, :, used], precoder[part][:, :, used]
                mean = np.block([[p[part], a], [-adjoint(a), s[part][:, used][:, :, used]]])
                nats[part] += _crossing_diagrams(np.linalg.inv(mean), scatter.tensor, f)
    bits: Real = nats.reshape(-1, n_states).mean(axis=1) / np.log(2)
    return bits, np.asarray(converged.reshape(-1, n_states).all(axis=1))


def _step(
    scatter: _Scatter, a: Complex, precoder: Complex, x: Complex, y: Complex
) -> tuple[Complex, Complex]:
    """Y from X, and then X from the new Y."""
    p = np.eye(y.shape[-1]) + scatter.at_rx(x, precoder)
    s = np.eye(x.shape[-1]) + scatter.at_tx(y, precoder)
    y = np.linalg.inv(p + a @ np.linalg.solve(s, adjoint(a)))
    s = np.eye(x.shape[-1]) + scatter.at_tx(y, precoder)
    return np.linalg.inv(s + adjoint(a) @ np.linalg.solve(p, a)), y


def _hermitian_function(function: np.ufunc, matrices: Complex) -> Complex:
    values, vectors = np.linalg.eigh(matrices)
    bounded = np.clip(values, 1e-300, 1) if function is np.log else np.clip(values, -100, 0)
    result: Complex = (vectors * function(bounded)[:, None, :]) @ adjoint(vectors)
    return result


def _solve(
    scatter: _Scatter, dominant: Complex, precoder: Complex
) -> tuple[Complex, Complex, Flags]:
    """X, Y and which cases converged. Each case iterates on its own until it has.

    At a high SNR the plain iteration needs of the order of √ρ steps, so it is accelerated by
    Anderson's method. That works on the logarithms of X and Y, which keeps them positive definite.
    """
    count, n_rx, n_streams = dominant.shape

    def pack(x: Complex, y: Complex) -> Real:
        logs = [_hermitian_function(np.log, m).reshape(len(m), -1) for m in (x, y)]
        return np.concatenate(logs, axis=1).view(np.float64)

    def unpack(packed: Real) -> tuple[Complex, Complex]:
        logs = np.split(packed.view(np.complex128), [n_streams**2], axis=1)
        x, y = (
            _hermitian_function(np.exp, m.reshape(len(m), n, n))
            for m, n in zip(logs, (n_streams, n_rx), strict=True)
        )
        return x, y

    # At a high SNR X and Y both fall as 1/√ρ, and starting there spares the slowest direction.
    received = scatter.at_rx(np.eye(n_streams)[None].repeat(count, 0), precoder)
    start = (1 + np.trace(received, axis1=1, axis2=2).real / n_rx)[:, None, None] ** -0.5 + 0j
    x, y = _step(scatter, dominant, precoder, start * np.eye(n_streams), start * np.eye(n_rx))
    point = pack(x, y)
    images = np.zeros((count, _MEMORY, point.shape[1]))
    residuals = np.zeros_like(images)
    active = np.arange(count)
    for iteration in range(_MOST_ITERATIONS):
        x[active], y[active] = _step(scatter, dominant[active], precoder[active], *unpack(point))
        image = pack(x[active], y[active])
        residual = image - point
        going = np.abs(residual).max(axis=1) > _TOLERANCE
        if not going.all():
            active, image, residual, images, residuals = (
                a[going] for a in (active, image, residual, images, residuals)
            )
        if not len(active):
            break
        known = min(iteration, _MEMORY)
        differences = residual[:, None] - residuals[:, :known]
        normal = differences @ differences.swapaxes(1, 2)
        normal += np.eye(known) * (1e-10 * normal + 1e-300)
        weights = np.linalg.solve(normal, differences @ residual[:, :, None])
        leap = (weights * (image[:, None] - images[:, :known])).sum(axis=1)
        point = image - leap / np.maximum(
            np.abs(leap).max(axis=1, keepdims=True) / _LONGEST_LEAP, 1
        )
        images[:, iteration % _MEMORY], residuals[:, iteration % _MEMORY] = image, residual
    return x, y, ~np.isin(np.arange(count), active)


def _crossing_diagrams(green: Complex, diffuse: Complex, precoder: Complex) -> Real:
    """The three terms of the module's docstring in nats [case], from G [case, n, n]."""
    count, size = green.shape[:2]
    n_rx = diffuse.shape[1]
    # chord[a, b, c, d] = E[(GW)_ab·(GW)_cd], with H in the first factor and -Hᴴ in the second.
    folded = np.einsum("ztk,trus,zul->zrkls", precoder, diffuse, precoder.conj(), optimize=True)
    half = np.einsum(
        "zar,zrkls,zcl->zakcs", green[:, :, :n_rx], folded, green[:, :, n_rx:], optimize=True
    )
    chord = np.zeros((count, size, size, size, size), complex)
    chord[:, :, n_rx:, :, :n_rx] = -half
    chord += chord.transpose(0, 3, 4, 1, 2).copy()

    def matrix(order: str) -> Complex:
        return np.asarray(
            np.einsum(f"zabcd->z{order}", chord).reshape(count, size * size, size * size)
        )

    def total(first: Complex, second: Complex) -> Complex:
        summed: Complex = np.einsum("zij,zij->z", first, second)
        return summed

    two = total(matrix("abcd"), matrix("dabc"))
    three_crossed = total(matrix("acbd") @ matrix("acbd"), matrix("dbac"))
    three_chained = total(matrix("adbc") @ matrix("abcd"), matrix("dabc"))
    nats: Real = -(two / 4 + three_crossed / 6 + three_chained / 2).real
    return nats
