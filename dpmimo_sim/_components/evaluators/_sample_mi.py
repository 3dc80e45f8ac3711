"""The MI of one link's channel samples under any precoding."""

from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from dpmimo_sim._domain.channel.link import Link, Precoding
from dpmimo_sim._maths.arrays import Complex, Integers, Real
from dpmimo_sim._maths.information.logdet import LogDet

Reduction: TypeAlias = Callable[[LogDet, Integers, Real], Real]
"""`LogDet.mean` or `LogDet.per_sample`."""

_MOST_VALUES_KEPT = 1 << 18


class InBasis(NamedTuple):
    """Some SNRs of a precoding that share a basis, which is link `place` of the kernel."""

    rows: Integers
    basis: Complex
    loads: Real
    kernel: LogDet
    place: int


def by_basis(link: Link, precoding: Precoding, columns: Complex | None = None) -> Iterator[InBasis]:
    """For the link's own samples, or for other columns [tx, rx, sample]."""
    if columns is None and precoding.basis is link.eigenmodes:
        rows = np.arange(len(precoding.snr))
        yield InBasis(rows, link.eigenmodes, precoding.loads, link._stack.log_det, link._row)
        return
    kept: dict[bytes, LogDet] = link.cached(by_basis, dict) if columns is None else {}
    columns = link.samples.T if columns is None else columns
    for rows, basis in _distinct_bases(precoding):
        key, streams = basis.astype(complex).tobytes(), basis.shape[1]
        kernel = kept.get(key) or LogDet(columns[None], basis[None])
        # A basis that serves several SNRs, as a codeword does, will be asked for again.
        held = sum(other.minors.size for other in kept.values()) + columns.size
        if len(rows) > 1 and held <= _MOST_VALUES_KEPT:
            kept[key] = kernel
        yield InBasis(rows, basis, precoding.loads[rows, :streams], kernel, 0)


def sample_mi(
    reduce: Reduction, link: Link, precoding: Precoding, columns: Complex | None = None
) -> Real:
    """[snr, ...], as `reduce` gives it."""
    rows, bits = [], []
    for part in by_basis(link, precoding, columns):
        rows.append(part.rows)
        bits.append(reduce(part.kernel, np.full(len(part.rows), part.place), part.loads))
    return bits[0] if len(bits) == 1 else np.concatenate(bits)[np.concatenate(rows).argsort()]


def _distinct_bases(precoding: Precoding) -> list[tuple[Integers, Complex]]:
    """Each with its rows. One of several ends at its last stream with power."""
    if precoding.basis.ndim == 2:
        return [(np.arange(len(precoding.snr)), precoding.basis)]
    used = precoding.powers.shape[1] - (precoding.powers[:, ::-1] > 0).argmax(axis=1)
    bases = [basis[:, :count] for basis, count in zip(precoding.basis, used.tolist(), strict=True)]
    rows: dict[bytes, list[int]] = {}
    for row, basis in enumerate(bases):
        rows.setdefault(basis.tobytes(), []).append(row)
    return [(np.array(own), bases[own[0]]) for own in rows.values()]
