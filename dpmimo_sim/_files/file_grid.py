"""Recordings with a file for each port or pair of ports, as a switched network analyser saves."""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby, product

import numpy as np

from dpmimo_sim._domain.errors import InputError
from dpmimo_sim._domain.route import PortSelection

_ORDER = ("time", "rx", "tx")


class FileGrid:
    """The files' numbers by step along the route, by group of RX ports and by group of TX ports.

    `axes` are those that the files run through, the last one fastest. `in_file` and `declared`
    are the numbers of RX and of TX ports.
    """

    def __init__(
        self,
        n_files: int,
        axes: Sequence[str],
        in_file: tuple[int, int],
        declared: tuple[int, int],
    ) -> None:
        if len(set(axes)) < len(axes):
            raise InputError("name each axis once")
        self._in_file = in_file
        lengths = {"rx": declared[0] // in_file[0], "tx": declared[1] // in_file[1]}
        in_step = math.prod(lengths.values())
        self.n_steps, left_over = divmod(n_files, in_step)
        if left_over or (self.n_steps > 1 and "time" not in axes):
            remedy = "see that none is missing" if left_over else "add `time` to these axes"
            raise InputError(
                f"there are {n_files} files, and the ports call for {in_step}; {remedy}"
            )
        lengths["time"] = self.n_steps
        every = [*axes, *(axis for axis in _ORDER if axis not in axes)]
        numbers = np.arange(n_files).reshape([lengths[axis] for axis in every])
        self.numbers = numbers.transpose([every.index(axis) for axis in _ORDER])

    def blocks(
        self, step: int, ports: PortSelection
    ) -> Iterator[tuple[int, PortSelection, tuple[slice, slice]]]:
        """Each file with wanted ports: its number, those ports in it, and their place among all."""
        ends = map(_groups, (ports.rx, ports.tx), self._in_file)
        for (row, rx, rx_place), (column, tx, tx_place) in product(*ends):
            yield int(self.numbers[step, row, column]), PortSelection(rx, tx), (rx_place, tx_place)


def _groups(ports: Sequence[int], size: int) -> Iterator[tuple[int, tuple[int, ...], slice]]:
    start = 0
    for group, members in groupby(ports, lambda port: port // size):
        own = tuple(port % size for port in members)
        yield group, own, slice(start, start + len(own))
        start += len(own)
