"""The files of a recording, seen as one array that is cut into regions."""

from collections.abc import Iterator, Sequence

import attrs
import numpy as np

from dpmimo_sim._domain.errors import InputError, under_key
from dpmimo_sim._domain.route import PortSelection
from dpmimo_sim._files.array import Network
from dpmimo_sim._files.channel_file import ChannelFile
from dpmimo_sim._files.file_grid import FileGrid
from dpmimo_sim._files.file_set import FileSet
from dpmimo_sim._files.formats import reading
from dpmimo_sim._files.layout import Layout
from dpmimo_sim._files.touchstone import check_same_sweep
from dpmimo_sim._maths.arrays import Complex


@attrs.frozen(eq=False)
class Contents:
    """The channel in one file. `pathless` are its snapshots without any path."""

    layout: Layout
    sweep: Network | None = None
    pathless: tuple[int, ...] = ()


class JoinedFiles:
    """A step is the file, or the files over the ports, of one stretch of the route."""

    def __init__(
        self, files: FileSet[Contents], file_axes: Sequence[str], declared: tuple[int, int]
    ) -> None:
        self._files = files
        self._first = files[0][1]
        self.first = first = self._first.layout
        with under_key("file_axes"):
            self._grid = FileGrid(len(files), file_axes, (first.n_rx, first.n_tx), declared)

    def steps(self) -> Iterator[tuple[ChannelFile, Contents]]:
        """The first file of each step, open. Every file is checked against the others."""
        for numbers in self._grid.numbers:
            leader, *others = numbers.flat
            file, contents = self._checked(leader, self.first, whole=False)
            yield file, contents
            for number in others:
                self._checked(number, contents.layout, whole=True)

    def _checked(self, number: int, like: Layout, *, whole: bool) -> tuple[ChannelFile, Contents]:
        file, contents = self._files[int(number)]
        if self._first.sweep and contents.sweep:
            check_same_sweep(self._first.sweep, contents.sweep, file.path.name)
        fixed = ["n_bins", "n_rx", "n_tx"]
        fixed += ["n_time"] * (whole or like.has_regions) + ["n_entries"] * whole
        if any(getattr(contents.layout, size) != getattr(like, size) for size in fixed):
            rule = "for the ports must be alike" if whole else "may differ in length only"
            raise InputError(
                f"{file.path.name} has {contents.layout.describe()}, and the first file has "
                f"{like.describe()}; joined files {rule}",
                ("path",),
            )
        return file, contents

    def read(
        self, step: int, entry: int, time: range, bins: Sequence[int], ports: PortSelection
    ) -> Complex:
        """[time, bin, rx, tx] of one step."""
        blocks = []
        for number, own, place in self._grid.blocks(step, ports):
            file, contents = self._files[number]
            with reading(file.path):
                blocks.append((place, contents.layout.read(entry, time, bins, own.rx, own.tx)))
        if len(blocks) == 1:
            return blocks[0][1]
        dtype = np.result_type(*{block.dtype for _, block in blocks})
        values = np.empty((len(time), len(bins), len(ports.rx), len(ports.tx)), dtype)
        for place, block in blocks:
            values[..., *place] = block
        return values
