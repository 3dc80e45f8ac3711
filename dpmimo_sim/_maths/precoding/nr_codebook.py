"""The Type I single-panel codebook of 3GPP TS 38.214, clause 5.2.2.2.1, in mode 1.

A panel has N1 × N2 antennas of two polarizations, and port p·N1·N2 + n1·N2 + n2 is polarization p
of antenna (n1, n2). Each layer sends one DFT beam on both polarizations, with a phase between them.
"""

from itertools import product

import numpy as np

from dpmimo_sim._maths.arrays import Complex

_OVERSAMPLING = 4
# For each layer: whether it takes the second beam, and the sign on its second polarization.
_LAYERS = {
    1: ((0, 1),),
    2: ((0, 1), (1, -1)),
    3: ((0, 1), (1, 1), (0, -1)),
    4: ((0, 1), (1, 1), (0, -1), (1, -1)),
}


def codewords(panel: tuple[int, int], rank: int) -> Complex:
    """The codewords [codeword, port, layer], with orthonormal columns, for 2, 4 or 8 ports.

    The standard's W is this over √rank. They come in the order of (i11, i12, i13, i2).
    """
    first_beams = product(*(range(_OVERSAMPLING * n if n > 1 else 1) for n in panel))
    # The second beam is any that is orthogonal to the first. Two layers may also share one.
    steps = [(k1, k2) for k2 in range(panel[1]) for k1 in range(panel[0])]
    offsets = _OVERSAMPLING * np.array({1: steps[:1], 2: steps}.get(rank, steps[1:]))
    phases = (1, 1j, -1, -1j) if rank == 1 else (1, 1j)
    words = []
    for first, offset, phase in product(first_beams, offsets, phases):
        beams = _beam(panel, *first), _beam(panel, *(first + offset))
        words.append([np.append(beams[b], sign * phase * beams[b]) for b, sign in _LAYERS[rank]])
    return np.asarray(np.swapaxes(words, 1, 2) / np.sqrt(2 * panel[0] * panel[1]))


def _beam(panel: tuple[int, int], along: int, across: int) -> Complex:
    turns = np.add.outer(
        along * np.arange(panel[0]) / panel[0], across * np.arange(panel[1]) / panel[1]
    )
    return np.asarray(np.exp(2j * np.pi * turns.ravel() / _OVERSAMPLING))
