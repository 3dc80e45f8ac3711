"""The in-sample bias of a rate whose precoder was fitted on the samples that score it."""

import numpy as np

from dpmimo_sim._domain.antennas.ports import Setup
from dpmimo_sim._domain.plugins.batch_calls import allocation_of
from dpmimo_sim._domain.plugins.interfaces import Precoder
from dpmimo_sim._maths.arrays import Complex, Real, adjoint, eigenmodes, from_db
from dpmimo_sim._maths.information.second_order import jensen
from dpmimo_sim._maths.uncertainty.between_regions import Neighbours

_REACH = 3
_SMOOTHING = 12
_OUTLIER = 4.0


def fitting_bias(
    precoder: Precoder, setup: Setup, gram: Complex, snr_db: Real, neighbours: Neighbours
) -> Real:
    """Bits [region, snr] at SNRs [region, snr], from one setup's E[HᴴH] [region, tx, tx].

    It is judged in Jensen's bound, by how much better a region does under its own precoder than
    under one fitted on its neighbours. Water-filling stands in for a precoder that needs samples.
    """
    level = np.trace(gram, axis1=1, axis2=2).real[:, None, None]
    total, count = neighbours.total(gram / level, _REACH, apart=True)
    others = np.where(count > 0, level * total / np.maximum(count, 1), gram)
    (gains, _), (other_gains, other_modes) = eigenmodes(gram), eigenmodes(others)
    own, other = (allocation_of(precoder, g, [setup] * len(gram)) for g in (gains, other_gains))
    turned, rows = adjoint(other_modes) @ gram @ other_modes, np.arange(len(gram))
    advantage = np.empty(snr_db.shape)
    for column, snr in enumerate(from_db(snr_db).T):
        loads, other_loads = (snr[:, None] * a.powers(rows, snr) for a in (own, other))
        nats = np.linalg.slogdet(np.eye(gram.shape[1]) + turned * other_loads[:, None])[1]
        advantage[:, column] = jensen(gains, loads) - nats / np.log(2)
    # The rest of the advantage is the neighbours' own error of fit.
    share = count[:, :1, 0] / (count[:, :1, 0] + 1)
    bias = np.where(share > 0, share * abs(advantage), np.nan)
    # A turn of the channel itself is no bias.
    usual = np.exp(neighbours.mean(np.log(bias + 1e-12), _SMOOTHING))
    return np.nan_to_num(neighbours.mean(np.minimum(bias, _OUTLIER * usual), _SMOOTHING))
