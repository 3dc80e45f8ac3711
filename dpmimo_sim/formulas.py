"""The paper's formulas, as functions of channel samples `h` [sample, rx, tx].

They take `h` as it is, without normalizing it, and run the code that a scenario runs. Equations are
named by their labels in "Dual-Polarized Ricean MIMO Channels: Modeling and Performance Assessment".
A component is given as in a scenario, by its kind or as a mapping, or as an object.
"""

import warnings as _warnings
from collections.abc import Sequence as _Sequence
from typing import Any as _Any
from typing import Literal as _Literal

import numpy as _np
from numpy.typing import ArrayLike as _ArrayLike

from dpmimo_sim._api import bare_arrays as _bare
from dpmimo_sim._domain.channel.link import Decomposition as _Decomposition
from dpmimo_sim._domain.errors import DpmimoWarning as _DpmimoWarning
from dpmimo_sim._maths.arrays import Real as _Real
from dpmimo_sim._maths.arrays import power as _power
from dpmimo_sim._maths.estimation import k_factor as _k_factor

__all__ = ["crossing", "decompose", "k_factor", "mutual_information"]


def k_factor(h: _ArrayLike) -> _Real:
    """Greenstein's linear K-factor of each sub-link, [rx, tx].

        K = s / (m - s),  s = √max(m² - v, 0)

    with m and v the mean and variance of |h|² over the samples. It is inf for a sub-link that does
    not fade, and NaN for one without power.
    """
    powers = _power(_bare.checked_samples(h))
    means = powers.mean(axis=0)
    alive = _k_factor.has_power(means.ravel()).reshape(means.shape)
    fading = ((powers / _np.where(alive, means, 1) - 1) ** 2).mean(axis=0)
    return _np.where(alive, _k_factor.greenstein(fading), _np.nan)


def decompose(
    h: _ArrayLike,
    rank: int = 2,
    *,
    estimator: _Any = "moment",
    tx: _Sequence[str] | None = None,
    rx: _Sequence[str] | None = None,
) -> _Decomposition:
    """The dominant and diffuse parts R̄ and R̃, each [rx·tx, rx·tx]; sub-link (r, t) is t·n_rx + r.

        R̄² = R·tr R + R² - T,  R = E[vvᴴ],  T = E[(vvᴴ)²],  v = vec H    (the paper's (9))

    The `rank` strongest components are kept, each clipped so that R̃ = R - R̄ stays semidefinite.
    The paper takes 2 for a DP channel and 1 for an SP one. Another `estimator`, such as
    "likelihood", needs the labels of the `tx` and `rx` ports of a DP channel, and no rank.
    """
    return _bare.link_of(h, rank, estimator, tx, rx).decomposition


def mutual_information(
    h: _ArrayLike,
    snr_db: _ArrayLike,
    evaluator: _Any = "exact",
    rank: int = 2,
    *,
    precoding: _Any = "water-filling",
) -> _Any:
    """Bits per channel use, in the shape of `snr_db`.

        I = E[log₂ det(I + ρHQHᴴ)],  tr Q = 1    (the paper's (14))

    Q is by water-filling on E[HᴴH] unless `precoding` says otherwise. The paper's approximations
    are the evaluators "jensen" (18), "second-order" (15) and "lower-bound" (26); the last two use
    `decompose(h, rank)`.
    """
    snr_db = _bare.checked_snr_db(snr_db)
    curve = _bare.Curve.of(_bare.link_of(h, rank), evaluator, precoding)
    return curve.bits(snr_db.ravel()).reshape(snr_db.shape)[()]


def crossing(
    h_sp: _ArrayLike,
    h_dp: _ArrayLike,
    evaluator: _Any = "exact",
    rank: int = 2,
    *,
    streams: _Literal["precoded", "1v2"] = "precoded",
) -> float:
    """The SNR in dB at which the MI of a DP channel overtakes that of an SP one.

        I_DP(ρ) = I_SP(ρ)

    Both are under water-filling, as `mutual_information` gives them. `streams="1v2"` is the paper's
    table instead: one SP stream against two DP streams of equal power. `rank` is that of the DP
    channel. It is -inf if DP always wins and inf if it never does. Where DP also falls behind
    again, this is the lowest crossing, and a warning gives them all.
    """
    snr_db, rising, ahead = _bare.crossings(h_sp, h_dp, evaluator, rank, streams)
    if not len(snr_db):
        return -_np.inf if ahead else _np.inf
    if not rising.all():
        each = (
            f"{'DP' if up else 'SP'} above {x:.2f} dB" for x, up in zip(snr_db, rising, strict=True)
        )
        _warnings.warn(f"DP does not stay ahead: {', '.join(each)}", _DpmimoWarning, stacklevel=2)
    return float(snr_db[0])
