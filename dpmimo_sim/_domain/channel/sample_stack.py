"""The samples of many links of one size, and the statistics that follow from them alone."""

from functools import cached_property

import numpy as np

from dpmimo_sim._maths.arrays import Complex, Real, eigenmodes
from dpmimo_sim._maths.estimation import moments
from dpmimo_sim._maths.information.logdet import LogDet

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
        if self.vectors.shape[1] > _MOST_SUB_LINKS_FOR_R:
            return _read_only(moments.second_moment(self.vectors))
        return _read_only(self._whole(self._correlation_by_half))

    @cached_property
    def _correlation_by_half(self) -> Complex:
        return np.stack([moments.second_moment(half) for half in self._halves(self.vectors)], 1)

    @cached_property
    def ends_by_half(self) -> tuple[Complex, Complex]:
        """E[HᴴH] and E[HHᴴ] or its conjugate, of each half of the samples: [link, half, n, n]."""
        n_tx = self.columns.shape[1]
        if self.vectors.shape[1] <= _MOST_SUB_LINKS_FOR_R:
            by_half = self._correlation_by_half
            return moments.gram_of_correlation(by_half, n_tx), moments.rx_part(by_half, n_tx)
        at_tx, at_rx = (
            np.stack([moments.mean_gram(half) for half in self._halves(columns)], 1)
            for columns in (self.columns, self.columns.swapaxes(1, 2))
        )
        return at_tx, at_rx

    def _halves(self, values: Complex) -> tuple[Complex, Complex]:
        """A lone sample is both of its halves."""
        middle = values.shape[-1] // 2
        return values[..., : max(middle, 1)], values[..., middle:]

    def _whole(self, by_half: Complex) -> Complex:
        count = self.columns.shape[-1]
        share = count // 2 / count
        return np.asarray(share * by_half[:, 0] + (1 - share) * by_half[:, 1])

    @cached_property
    def gram(self) -> Complex:
        """[link, tx, tx]."""
        return _read_only(self._whole(self.ends_by_half[0]))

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
