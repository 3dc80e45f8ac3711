"""What the mean power by port pair says about the order of the ports."""

from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np

from dpmimo_sim._domain.ports import Port, PortPattern, Ports, copolar_weights, polarizations_of
from dpmimo_sim._domain.route import PortSelection
from dpmimo_sim._maths.arrays import Real, to_db

CLEAR_CONTRAST_DB = 3.0


def copolar_contrast_db(power: Real, tx: Sequence[Port], rx: Sequence[Port]) -> float:
    """Mean co-polar over mean cross-polar power [rx, tx]; NaN unless there are both."""
    weights = copolar_weights(tx, rx).T
    co, cross = power[weights == 1], power[weights == 0]
    if not (co.size and cross.size and power.any()):
        return np.nan
    floor = 1e-30 * power.max()
    return float(to_db((co.mean() + floor) / (cross.mean() + floor)))


def _usual_orders(ports: Ports) -> dict[str, Ports]:
    """The orders that tools use, and the declared one if it is none of them."""
    polarizations: Any = tuple(dict.fromkeys(port.polarization for port in ports))
    if len(polarizations_of(ports)) != 2 or len(ports) % 2 or len(ports) == 2:
        return {"as declared": ports}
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
    return usual | {"as declared": ports}


def best_port_order(power: Real, tx: Ports, rx: Ports, used: PortSelection) -> tuple[str, float]:
    """The order at each end that sets co- and cross-polar power farthest apart, and by how much.

    `power` [rx, tx] is over the used ports. Which half is which cannot be told from it.
    """
    best = ("", 0.0)
    for (at_tx, tx_ports), (at_rx, rx_ports) in product(
        _usual_orders(tx).items(), _usual_orders(rx).items()
    ):
        contrast = copolar_contrast_db(
            power, [tx_ports[i] for i in used.tx], [rx_ports[i] for i in used.rx]
        )
        if abs(contrast) > best[1]:
            best = (f"TX ports {at_tx} and RX ports {at_rx}", abs(contrast))
    return best
