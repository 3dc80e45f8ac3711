"""What the mean power by port pair says about the order of the ports.

In decibels, the gains of the chains add to rows and columns. Polarization is what remains.
"""

from itertools import product
from typing import Any, NamedTuple

import attrs
import numpy as np

from dpmimo_sim._domain.antennas.ports import PortPattern, Ports, copolar_weights, polarizations_of
from dpmimo_sim._domain.channel.route import PortSelection
from dpmimo_sim._maths.arrays import Real, from_db, to_db

DEAD_PORT_DB = 30.0
FEWEST_SAMPLES = 4
"""The mean power of fewer shows their fading, not the ports."""

_AS_DECLARED = "as declared"
_LEAST_CONTRAST_DB = 1.0
# A few ports leave too little to estimate chance from.
_LEAST_OF_FEW_DB = 3.0
# One order refutes another by this much more contrast, if chance does not explain it.
_CLEAR_LEAD_DB = 2.0
_SQUARED_ERRORS = 16.0
_FLOOR = 1e-9


@attrs.frozen
class PortOrder:
    """The orders that fit, in words, and how far apart the best sets co- and cross-polar power.

    If it is `crossed`, the first polarization of one end couples to the second of the other.
    """

    order: str
    contrast_db: float
    crossed: bool
    fits_declared: bool
    declared_db: float
    tx: Ports
    rx: Ports


class _OrderFit(NamedTuple):
    names: tuple[str, str]
    contrast_db: float
    explained: float


def fit_port_order(power: Real, tx: Ports, rx: Ports, used: PortSelection) -> PortOrder | None:
    """From `power` [rx, tx] over the used ports; None if it shows no two polarizations."""
    alive = power > power.max() / from_db(DEAD_PORT_DB)
    rows, columns = alive.any(axis=1), alive.any(axis=0)
    levels = _interaction(to_db(power[rows][:, columns] / power.max() + _FLOOR))
    at_tx, at_rx, fits = _usual_orders(tx), _usual_orders(rx), []
    for names in product(at_tx, at_rx):
        weights = copolar_weights(at_tx[names[0]], at_rx[names[1]]).T[np.ix_(used.rx, used.tx)]
        shape = _interaction(weights[rows][:, columns])
        size = np.vdot(shape, shape)
        contrast = np.vdot(shape, levels) / size if size > 1e-9 else 0.0
        fits.append(_OrderFit(names, float(contrast), float(contrast**2 * size)))
    declared, best = fits[0], max(fits, key=lambda fit: round(fit.explained, 6))
    freedom = (rows.sum() - 1) * (columns.sum() - 1) - 1
    chance = _SQUARED_ERRORS * (np.vdot(levels, levels) - best.explained) / max(freedom, 1)
    least_db = _LEAST_CONTRAST_DB if min(levels.shape) > 2 else _LEAST_OF_FEW_DB
    if abs(best.contrast_db) < least_db or best.explained < chance:
        return None
    lead = min(_CLEAR_LEAD_DB, abs(best.contrast_db) / 2)
    close = [
        fit
        for fit in fits
        if best.explained - fit.explained <= chance / 2
        or abs(best.contrast_db) - abs(fit.contrast_db) < lead
    ]
    # Ports that no setup uses may be all that tells the declared order from the best.
    unrefuted = abs(best.contrast_db) - abs(declared.contrast_db) < _CLEAR_LEAD_DB
    if declared in close:
        best = max(declared, best, key=lambda fit: round(fit.explained, 6))
    return PortOrder(
        order=" and ".join(_in_words(close, end) for end in (0, 1)),
        contrast_db=abs(best.contrast_db),
        crossed=best.contrast_db < 0 and (declared not in close or declared.contrast_db < 0),
        fits_declared=declared in close or unrefuted,
        declared_db=declared.contrast_db,
        tx=at_tx[best.names[0]],
        rx=at_rx[best.names[1]],
    )


def _interaction(matrix: Real) -> Real:
    centred = matrix - matrix.mean(axis=0)
    return np.asarray(centred - centred.mean(axis=1, keepdims=True))


def _in_words(fits: list[_OrderFit], end: int) -> str:
    names = list(dict.fromkeys(fit.names[end] for fit in fits))
    doubt = " (the data cannot tell which)" * (len(names) > 1)
    return f"{('TX', 'RX')[end]} ports {' or '.join(names)}{doubt}"


def _usual_orders(ports: Ports) -> dict[str, Ports]:
    """The declared order first, under its name if it has one, and then those that tools use."""
    polarizations: Any = tuple(dict.fromkeys(port.polarization for port in ports))
    if len(polarizations_of(ports)) != 2 or len(ports) % 2 or len(ports) == 2:
        return {_AS_DECLARED: ports}
    antennas = len(ports) // 2
    orders: dict[str, Any] = {"interleaved": ("interleaved", 1), "in blocks": ("blocks", 1)}
    for panels in range(2, antennas):
        if antennas % panels == 0:
            orders[f"in blocks within {panels} panels"] = ("blocks", panels)
    usual = {
        name: PortPattern(
            antennas=antennas, polarizations=polarizations, order=order, panels=panels
        ).ports()
        for name, (order, panels) in orders.items()
    }
    own = [port.polarization for port in ports]
    alike = (name for name, other in usual.items() if [p.polarization for p in other] == own)
    return {next(alike, _AS_DECLARED): ports} | usual
