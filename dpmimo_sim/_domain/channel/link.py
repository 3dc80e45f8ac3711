"""One setup in one region: what estimators, precoders and evaluators work on."""

from collections.abc import Callable, Hashable
from functools import cached_property
from typing import Any, TypeVar

import attrs
import numpy as np

from dpmimo_sim._domain.antennas.ports import Setup
from dpmimo_sim._domain.channel.sample_stack import Stack
from dpmimo_sim._domain.errors import InputError
from dpmimo_sim._maths.arrays import Complex, Real, adjoint

T = TypeVar("T")


@attrs.frozen(eq=False)
class Decomposition:
    """A channel's correlation split into R̄ (`dominant`) and R̃ (`diffuse`), both semidefinite.

    Sub-link (r, t) has index t·n_rx + r. `clipped` says that R̄ was cut to keep R̃ semidefinite.

    R̄ does not say how the phases of its parts move against each other. An estimator that knows
    gives `states` [state, rx, tx]: equally likely values of H̄, each up to a common phase, whose
    mean outer product is R̄. Without them, the polarization blocks of R̄ are taken as its parts.
    """

    dominant: Complex
    diffuse: Complex
    states: Complex | None = attrs.field(default=None, kw_only=True)
    clipped: bool = attrs.field(default=False, kw_only=True)


@attrs.frozen(eq=False, slots=False)
class Precoding:
    """The input covariance Q = basis·diag(powers)·basisᴴ at each of several SNRs.

    `snr` [snr] is linear. `basis` has orthonormal columns, and is [tx, stream] or, if it changes
    with the SNR, [snr, tx, stream]. Each row of `powers` [snr, stream] sums to one.
    """

    snr: Real
    basis: Complex
    powers: Real

    @cached_property
    def loads(self) -> Real:
        """Each stream's SNR, ρ·powers [snr, stream]."""
        loads: Real = self.snr[:, None] * self.powers
        return loads

    @property
    def matrix(self) -> Complex:
        """F [snr, tx, stream] with FFᴴ = ρQ, so that H @ F is the channel that the streams see."""
        matrix: Complex = self.basis * np.sqrt(self.loads)[:, None, :]
        return matrix

    @property
    def covariance(self) -> Complex:
        """Q [snr, tx, tx], of trace one."""
        covariance: Complex = (self.basis * self.powers[:, None, :]) @ adjoint(self.basis)
        return covariance


class Link:
    """The normalized samples of one setup in one region. Statistics are computed when first read.

    The engine makes links. `samples` is [sample, rx, tx], complex128 and read-only.
    `effective_samples` is how many independent samples they are worth.
    """

    samples: Complex
    setup: Setup
    effective_samples: float

    def __init__(
        self,
        samples: Complex,
        setup: Setup,
        *,
        effective_samples: float | None = None,
        decompose: "Callable[[Link], Decomposition] | None" = None,
        rng: Callable[[], np.random.Generator] = lambda: np.random.default_rng(0),
        warn: Callable[[str], None] = lambda message: None,
    ) -> None:
        stack = Stack(np.ascontiguousarray(samples.T, np.complex128)[None])
        self._attach(
            stack, 0, setup, effective_samples or float(len(samples)), decompose, rng, warn
        )

    def _attach(
        self,
        stack: Stack,
        row: int,
        setup: Setup,
        effective_samples: float,
        decompose: "Callable[[Link], Decomposition] | None",
        rng: Callable[[], np.random.Generator],
        warn: Callable[[str], None],
        region: int | None = None,
        name: str = "",
    ) -> None:
        self._stack, self._row, self._region, self._name = stack, row, region, name
        # The sample axis is last in memory, so `samples.T` is a contiguous [tx, rx, sample].
        self.samples = stack.columns[row].T
        self.setup = setup
        self.effective_samples = effective_samples
        self._decompose = decompose
        self._rng = rng
        self._warn = warn
        self._cache: dict[Hashable, Any] = {}

    @classmethod
    def _in_stack(cls, *arguments: Any, **keywords: Any) -> "Link":
        """One of many, which shares their statistics. It takes what `_attach` takes."""
        link = cls.__new__(cls)
        link._attach(*arguments, **keywords)
        return link

    @property
    def _place(self) -> str:
        return "" if self._region is None else f"in region {self._region}, setup {self._name}"

    @property
    def vectors(self) -> Complex:
        """vec(H) of every sample, [sub-link, sample]; sub-link (r, t) has index t·n_rx + r."""
        return self.samples.T.reshape(-1, len(self.samples))

    @cached_property
    def correlation(self) -> Complex:
        """R = E[vec(H)·vec(H)ᴴ], [sub-link, sub-link]."""
        return np.asarray(self._stack.correlation[self._row])

    @cached_property
    def gram(self) -> Complex:
        """E[HᴴH] [tx, tx], the conjugate of the paper's R_TX."""
        return np.asarray(self._stack.gram[self._row])

    @cached_property
    def gains(self) -> Real:
        """The eigenvalues of `gram`, strongest first; those below 1e-12 of the first are zero."""
        return np.asarray(self._stack.gains[self._row])

    @cached_property
    def eigenmodes(self) -> Complex:
        """The eigenvectors of `gram`, as columns in the order of `gains`."""
        return np.asarray(self._stack.eigenmodes[self._row])

    @cached_property
    def decomposition(self) -> Decomposition:
        """The dominant and diffuse parts, by the scenario's estimator."""
        if self._decompose is None:
            raise InputError("this needs a decomposition; name one under `decomposition`")
        return self._decompose(self)

    def rng(self) -> np.random.Generator:
        """A new generator that depends on the seed and the region alone: the same at each call."""
        return self._rng()

    def warn(self, message: str) -> None:
        """Tell the user. Equal messages become one warning that names their regions."""
        self._warn(message)

    def cached(self, key: Hashable, compute: Callable[[], T]) -> T:
        """`compute()`, run once for this link and key: for work that no SNR changes."""
        if key not in self._cache:
            self._cache[key] = compute()
        value: T = self._cache[key]
        return value
