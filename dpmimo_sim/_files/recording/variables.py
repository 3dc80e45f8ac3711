"""One array of channel values from the variables that hold it."""

from collections.abc import Sequence
from typing import Annotated, Literal, TypeAlias

import attrs
import numpy as np

from dpmimo_sim._domain.antennas.ports import Ports, polarizations_of
from dpmimo_sim._domain.errors import InputError, under_key
from dpmimo_sim._domain.plugins.options import Option
from dpmimo_sim._files.channel_file import ChannelFile
from dpmimo_sim._files.stored_array import Array, Index, Network, Paths, common_chunks, join_parts
from dpmimo_sim._maths.arrays import Complex


@attrs.frozen(kw_only=True)
class Parts:
    """Complex values stored as two arrays."""

    real: Annotated[str, Option("the variable with the real parts")]
    imag: Annotated[str, Option("the variable with the imaginary parts")]


PairName: TypeAlias = Literal[
    "VV", "VH", "HV", "HH", "+45+45", "+45-45", "-45+45", "-45-45", "LL", "LR", "RL", "RR"
]
VariableName: TypeAlias = str | Parts | dict[PairName, str | Parts] | None


def find_values(
    file: ChannelFile, variable: str | Parts | None, n_axes: int
) -> Array | Paths | Network:
    """The entry for one variable, or for a pair of parts."""
    if isinstance(variable, Parts):
        real, imaginary = (_array(file, name, n_axes) for name in (variable.real, variable.imag))
        if real.shape != imaginary.shape or real.is_complex or imaginary.is_complex:
            raise InputError(
                f"the parts must be real arrays of one shape, not {real.type} {real.shape} and "
                f"{imaginary.type} {imaginary.shape}"
            )
        return Array(
            real.shape,
            "complex",
            lambda index: join_parts(real.read(index), imaginary.read(index)),
            common_chunks([real, imaginary]),
        )
    entry = file.find(variable)
    padded = isinstance(entry, Array) and file.format.startswith("MATLAB")
    return entry.padded(n_axes) if padded else entry  # type: ignore[union-attr]


def _array(file: ChannelFile, variable: str | Parts, n_axes: int) -> Array:
    entry = find_values(file, variable, n_axes)
    if not isinstance(entry, Array):
        raise InputError(f'"{variable}" is a whole channel; give it alone as the `variable`')
    return entry


def with_port_axes(axes: Sequence[str]) -> tuple[str, ...]:
    """Those of joined pairs. With one antenna at an end, a pair's array needs no axis for it."""
    return (*axes, *(end for end in ("rx", "tx") if end not in axes))


def join_pairs(
    file: ChannelFile,
    variables: dict[PairName, str | Parts],
    axes: Sequence[str],
    tx: Ports,
    rx: Ports,
) -> Array:
    """One array over all ports, from one for each polarization pair (TX then RX).

    Within its pair's array, a port stands where it stands among the ports of its polarization.
    """
    declared, axes = axes, with_port_axes(axes)
    rx_axis, tx_axis = axes.index("rx"), axes.index("tx")
    names = {str(pair): name for pair, name in variables.items()}
    blocks: dict[tuple[str, str], Array] = {}
    shape: list[int] = []
    for a in polarizations_of(tx):
        for b in polarizations_of(rx):
            if a + b not in names:
                raise InputError(
                    f"the ports need an array for {a + b} (sent on {a}, received on {b})"
                )
            with under_key(a + b):
                stored = _array(file, names[a + b], len(declared))
                block = blocks[a, b] = stored.padded(len(stored.shape) + len(axes) - len(declared))
                shape = shape or [*block.shape, *(1,) * len(axes)][: len(axes)]
                shape[tx_axis] = sum(port.polarization == a for port in tx)
                shape[rx_axis] = sum(port.polarization == b for port in rx)
                if block.shape != tuple(shape):
                    raise InputError(
                        f"its shape is {stored.shape}, but the axes ({', '.join(axes)}), the ports "
                        f"and the other pairs call for {tuple(shape)}"
                    )
    shape[tx_axis], shape[rx_axis] = len(tx), len(rx)

    def read(index: Index) -> Complex:
        values = np.empty([len(positions) for positions in index], np.complex128)
        for (a, b), block in blocks.items():
            source, target = list(index), [range(len(positions)) for positions in index]
            for axis, ports, polarization in ((tx_axis, tx, a), (rx_axis, rx, b)):
                target[axis], source[axis] = _places(index[axis], ports, polarization)  # type: ignore[call-overload]
            if source[tx_axis] and source[rx_axis]:
                values[np.ix_(*target)] = block.read(tuple(source))
        return values if is_complex else values.real

    is_complex = any(block.is_complex for block in blocks.values())
    chunks = common_chunks(blocks.values())
    return Array(tuple(shape), "complex" if is_complex else "float64", read, chunks)


def _places(wanted: Sequence[int], ports: Ports, polarization: str) -> tuple[list[int], list[int]]:
    """Where the wanted ports of one polarization stand: among the wanted, and in their array."""
    own = [number for number, port in enumerate(ports) if port.polarization == polarization]
    chosen = [place for place, number in enumerate(wanted) if number in own]
    return chosen, [own.index(wanted[place]) for place in chosen]
