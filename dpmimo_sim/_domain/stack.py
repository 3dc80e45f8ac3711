"""The samples of many links of one size, and the statistics that follow from them alone."""

from functools import cached_property

from dpmimo_sim._maths import moments
from dpmimo_sim._maths.arrays import Complex, Real, eigenmodes
from dpmimo_sim._maths.logdet import LogDet

# Up to this size R is cheap and nearly always wanted, and E[HᴴH] is a part of it.
_MOST_SUB_LINKS_FOR_R = 16


class Stack:
    """`columns` is [link, tx, rx, sample], contiguous. Statistics are as a `Link` has them.

    Each is computed for all links when it is first read.
    """

    def __init__(self, columns: Complex) -> None:
        self.columns = _read_only(columns)

    def __len__(self) -> int:
        return len(self.columns)

    @property
    def vectors(self) -> Complex:
        """[link, sub-link, sample]."""
        return self.columns.reshape(len(self), -1, self.columns.shape[-1])

    @cached_property
    def correlation(self) -> Complex:
        """[link, sub-link, sub-link]."""
        return _read_only(moments.second_moment(self.vectors))

    @cached_property
    def gram(self) -> Complex:
        """[link, tx, tx]."""
        if self.vectors.shape[1] > _MOST_SUB_LINKS_FOR_R:
            return _read_only(moments.mean_gram(self.columns))
        return _read_only(moments.gram_of_correlation(self.correlation, self.columns.shape[1]))

    @property
    def gains(self) -> Real:
        """[link, eigenmode]."""
        return self._eigenmodes[0]

    @property
    def eigenmodes(self) -> Complex:
        """[link, tx, eigenmode]."""
        return self._eigenmodes[1]

    @cached_property
    def _eigenmodes(self) -> tuple[Real, Complex]:
        gains, modes = eigenmodes(self.gram)
        return _read_only(gains), _read_only(modes.copy())

    @cached_property
    def log_det(self) -> LogDet:
        """The kernel of the exact MI on the eigenmodes."""
        return LogDet(self.columns, self.eigenmodes)


def _read_only(array: Complex) -> Complex:
    """Components share these arrays, so one must not be able to change another's input."""
    view = array.view()
    view.flags.writeable = False
    return view
