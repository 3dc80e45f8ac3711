"""The paper's channel model."""

from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, TypeAlias

import attrs
import numpy as np

from dpmimo_sim._components.profiles import Ramp, count_regions, value_at
from dpmimo_sim._domain import limits
from dpmimo_sim._domain.antennas.ports import Ports, antennas_of, jones_vectors, to_ports
from dpmimo_sim._domain.channel.route import PortSelection, Region, Route
from dpmimo_sim._domain.errors import InputError, under_key
from dpmimo_sim._domain.plugins.interfaces import ChannelGenerator
from dpmimo_sim._domain.plugins.options import Count, Degrees, KFactor, Option, UnboundedDecibels
from dpmimo_sim._files.matrix import read_square_matrix
from dpmimo_sim._maths.arrays import Complex, Real, from_db, semidefinite_root
from dpmimo_sim._maths.propagation import ricean

Pair: TypeAlias = Literal["VV", "VH", "HV", "HH"]
Matrix: TypeAlias = tuple[tuple[complex, ...], ...]
VaryingK: TypeAlias = KFactor | tuple[KFactor, ...]
VaryingDb: TypeAlias = UnboundedDecibels | tuple[UnboundedDecibels, ...] | Ramp
Correlation: TypeAlias = complex | tuple[complex, ...] | Matrix

_PAIRS: tuple[Pair, ...] = ("VV", "VH", "HV", "HH")
_FOUR_DUAL_ANTENNAS = to_ports(f"{antenna}{p}" for p in "VH" for antenna in range(1, 5))
_HIGHEST_DB = 300.0


@attrs.frozen(kw_only=True)
class Ricean(ChannelGenerator):
    """The paper's model: a dominant part of random phase plus Gaussian scatter, drawn at random.

    Propagation is described between V and H, and other ports see its projection. Samples are
    independent. An option that varies is one value, a list with one value a region, or for
    decibels a ramp `{first: 0, last: 20}`.
    """

    kind: ClassVar[str] = "ricean"

    tx: Annotated[Ports, Option("the TX ports")] = _FOUR_DUAL_ANTENNAS
    rx: Annotated[Ports, Option("the RX ports")] = _FOUR_DUAL_ANTENNAS
    regions: Annotated[
        Count | None, Option("number of regions; by default the length of the lists, or 1")
    ] = None
    samples: Annotated[Count, Option("samples a region", maximum=limits.REGION_SAMPLES)] = 2048
    k_factor: Annotated[
        VaryingK | dict[Pair, VaryingK] | None,
        Option("linear K of VV and HH, or of each pair by name; 0 where not given; may vary"),
    ] = None
    k_factor_db: Annotated[
        VaryingDb | dict[Pair, VaryingDb] | None, Option("the same in dB, instead")
    ] = None
    xpd_db: Annotated[
        VaryingDb, Option("cross-polar discrimination: co- over cross-polar power; may vary")
    ] = 10.0
    hh_gain_db: Annotated[VaryingDb, Option("power sent on H against that on V; may vary")] = 0.0
    gain_db: Annotated[
        VaryingDb, Option("path gain, for `per-route` or no normalization; may vary")
    ] = 0.0
    tx_correlation: Annotated[
        Correlation,
        Option(
            "of the scatter: r between neighbouring antennas, so r^d at distance d, which may be "
            "complex and may vary; or a matrix over the antennas"
        ),
    ] = 0j
    rx_correlation: Annotated[Correlation, Option("the same at the RX")] = 0j
    covariance: Annotated[
        Matrix | Path | None,
        Option(
            "instead of the correlations, `xpd_db` and `hh_gain_db`: a matrix, "
            "or a file with one, over "
            "the sub-links, index t·n_rx + r. Its diagonal is their total power"
        ),
    ] = None
    phases: Annotated[
        Literal["independent", "shared"],
        Option("whether the dominant parts of the polarization pairs have one phase"),
    ] = "independent"
    departure_deg: Annotated[
        Degrees | tuple[Degrees, ...],
        Option("of the dominant part, off broadside of a half-wavelength line; may vary"),
    ] = 0.0
    arrival_deg: Annotated[Degrees | tuple[Degrees, ...], Option("the same at the RX")] = 0.0

    def __attrs_post_init__(self) -> None:
        if self.k_factor is not None and self.k_factor_db is not None:
            raise InputError("give `k_factor` or `k_factor_db`, not both", ("k_factor_db",))
        if self.covariance is None:
            return
        for name in ("tx_correlation", "rx_correlation", "xpd_db", "hh_gain_db"):
            if getattr(self, name) != attrs.fields_dict(Ricean)[name].default:
                raise InputError(f"`covariance` already sets this; leave `{name}` out", (name,))
        if any(port.polarization not in ("V", "H") for port in self.tx + self.rx):
            raise InputError("a full covariance needs V and H ports", ("covariance",))

    def open(self, rng: np.random.Generator) -> Route:
        n_regions = count_regions(self._varying(), self.regions)
        if self.samples * len(self.tx) * len(self.rx) > limits.REGION_VALUES:
            raise InputError(
                f"a region would hold more than {limits.REGION_VALUES} values; use fewer samples "
                "or ports",
                ("samples",),
            )
        for name, ports in (("tx_correlation", self.tx), ("rx_correlation", self.rx)):
            with under_key(name):
                _check_correlation(getattr(self, name), ports)
        with under_key("covariance"):
            covariance = self._full_covariance()
        root = None if covariance is None else semidefinite_root(covariance)
        sent, received = jones_vectors(self.tx), jones_vectors(self.rx).conj()

        def read(index: int, rng: np.random.Generator, ports: PortSelection) -> Region:
            def now(value: Any) -> Any:
                return value_at(value, index, n_regions)

            k_factor, pair_power = self.pairs_in(index, n_regions)
            model = ricean.Model(
                tx=_end(self.tx, sent, now(self.departure_deg), self.tx_correlation, index),
                rx=_end(self.rx, received, now(self.arrival_deg), self.rx_correlation, index),
                k_factor=k_factor,
                power=pair_power,
                shared_phase=self.phases == "shared",
                covariance_root=root,
            )
            samples = model.draw(self.samples, rng, _ratio(now(self.gain_db)) ** 0.5)
            return Region(ports.take(samples[:, None]), ports.take(model.true_k_factor()))

        return Route(
            tx=self.tx,
            rx=self.rx,
            n_regions=n_regions,
            n_snapshots=self.samples,
            read=read,
            random_surroundings=False,
            files=(self.covariance,) if isinstance(self.covariance, Path) else (),
        )

    def pairs_in(self, index: int, n_regions: int) -> tuple[Real, Real]:
        """The linear K-factor and the power [TX polarization, RX polarization] in one region."""
        k_factor = np.reshape([self._k(pair, index, n_regions) for pair in _PAIRS], (2, 2))
        leak = _ratio(-value_at(self.xpd_db, index, n_regions))
        h_gain = _ratio(value_at(self.hh_gain_db, index, n_regions))
        return k_factor, np.array([[1, leak], [leak * h_gain, h_gain]])

    def _k(self, pair: Pair, index: int, n_regions: int) -> float:
        given: Any = self.k_factor if self.k_factor_db is None else self.k_factor_db
        by_pair = given if isinstance(given, dict) else {"VV": given, "HH": given}
        if by_pair.get(pair) is None:
            return 0.0
        value = value_at(by_pair[pair], index, n_regions)
        return float(value) if self.k_factor_db is None else _ratio(value)

    def _varying(self) -> dict[tuple[str, ...], Any]:
        options: dict[tuple[str, ...], Any] = {}
        for name, value in attrs.asdict(self, recurse=False).items():
            if isinstance(value, dict):
                options.update({(name, pair): entry for pair, entry in value.items()})
            elif name not in ("tx", "rx") and not _is_matrix(value):
                options[(name,)] = value
        return options

    def _full_covariance(self) -> Complex | None:
        if self.covariance is None:
            return None
        size = len(self.tx) * len(self.rx)
        if isinstance(self.covariance, Path):
            return _semidefinite(read_square_matrix(self.covariance, size), size, "sub-links")
        return _semidefinite(self.covariance, size, "sub-links")


def _ratio(decibels: float) -> float:
    return float(from_db(min(decibels, _HIGHEST_DB)))


def _is_matrix(value: Any) -> bool:
    return isinstance(value, tuple) and bool(value) and isinstance(value[0], tuple)


def _end(
    ports: Ports, jones: Complex, angle_deg: float, correlation: Any, index: int
) -> ricean.End:
    names = antennas_of(ports)
    antennas = np.array([names.index(port.antenna) for port in ports])
    if not _is_matrix(correlation):
        neighbours = correlation[index] if isinstance(correlation, tuple) else correlation
        correlation = ricean.exponential_correlation(neighbours, antennas.max() + 1)
    return ricean.End(antennas, jones, np.radians(angle_deg), np.array(correlation))


def _check_correlation(correlation: Any, ports: Ports) -> None:
    if _is_matrix(correlation):
        matrix = _semidefinite(correlation, len(antennas_of(ports)), "antennas")
        if not np.allclose(matrix.diagonal(), 1):
            raise InputError("a correlation matrix has ones on its diagonal; scale it")
    elif (largest := np.abs(correlation).max(initial=0)) > 1:
        raise InputError(f"a correlation has a magnitude of at most 1, not {largest:g}")


def _semidefinite(rows: Any, size: int, what: str) -> Complex:
    if len(rows) != size or any(len(row) != size for row in rows):
        raise InputError(f"there are {size} {what}, so the matrix must be {size}×{size}")
    matrix = np.array(rows, complex)
    # Loose enough for a matrix that was stored in single precision.
    tolerance = 1e-6 * np.abs(matrix).max()
    if not np.allclose(matrix, matrix.conj().T, rtol=0, atol=tolerance):
        raise InputError("the matrix must be finite and equal its conjugate transpose")
    if (lowest := np.linalg.eigvalsh(matrix)[0]) < -tolerance * size:
        raise InputError(
            f"the matrix must be positive semidefinite; it has an eigenvalue {lowest:g}"
        )
    return matrix
