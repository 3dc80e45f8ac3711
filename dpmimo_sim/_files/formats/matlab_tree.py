"""MATLAB's structs and cells, in any file version, as arrays under dotted names.

Each level of cells adds its axes in front, so `a{i}.b{j}.c` is the array "a.b.c" [i, j, ...].
"""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from typing import NamedTuple, TypeAlias

import attrs
import numpy as np

from dpmimo_sim._files.stored_array import Array, Entry, Index, Unusable, common_chunks, gather
from dpmimo_sim._maths.arrays import Complex


@attrs.frozen(eq=False)
class Struct:
    """Its fields are opened when they are wanted, since a trace has thousands of structs."""

    names: Sequence[str]
    field: Callable[[str], "Node"]


@attrs.frozen(eq=False)
class CellArray:
    """A cell array, or a field of a struct array. `cell` counts in row-major order."""

    shape: tuple[int, ...]
    cell: Callable[[int], "Node"]

    @property
    def size(self) -> int:
        return int(np.prod(self.shape))


Node: TypeAlias = Entry | Struct | CellArray
_Steps: TypeAlias = tuple[str | int, ...]
"""Names of fields, and numbers of single cells counted from 1."""

_STEP = r"\.(\w+)|\{([0-9]{1,9})\}"


class Variables(Mapping[str, Entry]):
    """The arrays in a file's variables. Each is put together when it is first wanted.

    Single numbers in cells of structs can be named but are not listed, unless there is nothing
    else: a trace has a dozen in each packet, and gathering them takes far longer than the channel.
    """

    def __init__(self, root: Struct) -> None:
        self._root = root
        leaves = {".".join(leaf.steps): leaf for leaf in _leaves(root, ())}
        self._steps = {name: leaf.steps for name, leaf in leaves.items()}
        self.within_cells = {name for name, leaf in leaves.items() if leaf.within_cells}
        minor = {name for name in self.within_cells if leaves[name].is_number}
        self._listed = [name for name in leaves if name not in minor] or list(leaves)
        self._follow = cache(lambda steps: _follow(root, steps))

    def __getitem__(self, name: str) -> Entry:
        return self._follow(self._steps[name])

    def __iter__(self) -> Iterator[str]:
        return iter(self._listed)

    def __len__(self) -> int:
        return len(self._listed)

    def select(self, name: str) -> Entry | None:
        """A name in MATLAB's notation: `{:}` takes all cells, and `{2}` the second."""
        text = "." + re.sub(r"\{:\}|\(:\)", "", name)
        if ("{" not in name and "(" not in name) or not re.fullmatch(f"(?:{_STEP})+", text):
            return None
        steps = tuple(field or int(number) for field, number in re.findall(_STEP, text))
        return self._follow(steps) if steps[0] in self._root.names else None


class _Leaf(NamedTuple):
    steps: tuple[str, ...]
    within_cells: bool
    """Whether the steps pass a struct in a cell."""
    is_number: bool


def _leaves(
    node: Node, steps: tuple[str, ...], *, in_cell: bool = False, within: bool = False
) -> Iterator[_Leaf]:
    """The arrays under a node, going by the first cell of each level."""
    if isinstance(node, Struct):
        for name in node.names:
            yield from _leaves(node.field(name), (*steps, name), in_cell=in_cell, within=in_cell)
    elif isinstance(node, CellArray) and node.size:
        cells = map(node.cell, range(node.size))
        # Empty cells are passed over here, so that reading can name them.
        first = next((cell for cell in cells if not isinstance(cell, Unusable)), Unusable(""))
        yield from _leaves(first, steps, in_cell=True, within=within)
    else:
        yield _Leaf(steps, within, isinstance(node, Array) and set(node.shape) <= {1})


def _follow(node: Node, steps: _Steps) -> Entry:
    step = steps[0] if steps else None
    if isinstance(node, CellArray):
        if not isinstance(step, int):
            return _stacked(node, steps)
        if not 1 <= step <= node.size:
            return Unusable(f"there is no cell {{{step}}}; they run from 1 to {node.size}")
        position = np.unravel_index(step - 1, node.shape, order="F")
        return _follow(node.cell(int(np.ravel_multi_index(position, node.shape))), steps[1:])
    if isinstance(node, Struct):
        if isinstance(step, str) and step in node.names:
            return _follow(node.field(step), steps[1:])
        return Unusable(f"it is a struct with the fields {' '.join(node.names)}")
    if step is None or isinstance(node, Unusable):
        return node
    return Unusable("it is a matrix, without fields or cells")


def _stacked(cells: CellArray, steps: _Steps) -> Entry:
    """Equal matrices, with the cells' own axes first. A row or a column of cells makes one axis."""
    if not cells.size:
        return Unusable("it is empty")
    layout = tuple(length for length in cells.shape if length != 1) or (1,)
    arrays: list[Array] = []
    for number, position in enumerate(np.ndindex(layout)):
        cell = _follow(cells.cell(number), steps)
        name = "cell {" + ",".join(str(i + 1) for i in position) + "}"
        if not isinstance(cell, Array):
            reason = cell.reason if isinstance(cell, Unusable) else "it is no matrix"
            return Unusable(f"{name} gives no matrix of numbers: {reason}")
        arrays.append(cell)
        if cell.shape != arrays[0].shape:
            return Unusable(
                f"{name} (counted from 1, as in MATLAB) has shape {cell.shape} and the first "
                f"{arrays[0].shape}; keep only cells of one shape"
            )
    numbers = np.arange(cells.size).reshape(layout)

    def read(index: Index) -> Complex:
        chosen = gather(numbers, index[: len(layout)])
        values = np.stack([arrays[number].read(index[len(layout) :]) for number in chosen.flat])
        return values.reshape(chosen.shape + values.shape[1:])

    element = next((array for array in arrays if array.is_complex), arrays[0])
    chunks = common_chunks(arrays)
    return Array(
        layout + arrays[0].shape,
        f"cells of {element.type}",
        read,
        chunks and (1,) * len(layout) + chunks,
    )
