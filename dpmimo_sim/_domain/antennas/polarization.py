"""A channel as ports of other polarizations see it, and in another tool's convention."""

from functools import lru_cache

import numpy as np

from dpmimo_sim._domain.antennas.ports import ORTHOGONAL_PAIRS, Port, Ports, jones_vectors
from dpmimo_sim._domain.errors import InputError
from dpmimo_sim._maths.arrays import Complex, Integers, Real
from dpmimo_sim._maths.propagation.polarization import tilted

_MIRRORED = {"+45": "-45", "-45": "+45"}


@lru_cache(maxsize=16)
def pairs_for(wanted: Ports, ports: Ports, end: str) -> Integers:
    """[2, wanted]: where among `ports` each one's pair stands; its own, if there are several."""
    place = {port: index for index, port in enumerate(ports)}
    found = []
    for port in wanted:
        own_first = sorted(ORTHOGONAL_PAIRS, key=lambda pair: port.polarization not in pair)
        places = ([place.get(Port(port.antenna, p)) for p in pair] for pair in own_first)
        pairs = [pair for pair in places if None not in pair]
        if not pairs:
            own = " and ".join(str(p) for p in ports if p.antenna == port.antenna)
            raise InputError(
                f"this needs two orthogonal ports on each {end.upper()} antenna (V and H, +45 and "
                f'-45, or L and R), and antenna "{port.antenna}" has only {own}; give ports that '
                "share a place the same antenna name, or leave this end as it is"
            )
        found.append(pairs[0])
    return np.array(found).T


def seen_by(
    samples: Complex, end: str, ports: Ports, wanted: Ports, tilt_deg: float = 0.0
) -> Complex:
    """Samples [..., rx, tx] with one end's `ports` replaced by the `wanted` ones, tilted."""
    pairs = pairs_for(wanted, ports, end)
    targets = tilted(jones_vectors(wanted), tilt_deg)
    # Rounded, so that a quarter turn leaves nothing where nothing belongs.
    shares = np.einsum("cpw,cw->pw", jones_vectors(ports)[:, pairs].conj(), targets).round(15)
    axis, shares = (-1, shares) if end == "tx" else (-2, shares.conj()[..., None])
    mixed: Complex = samples.take(pairs[0], axis) * shares[0]
    mixed += samples.take(pairs[1], axis) * shares[1]
    return mixed


def from_3gpp(tx: Ports) -> tuple[Ports, Real]:
    """Our labels for the TX ports of a 3GPP tool, and the sign [port] of their samples.

    Its fields are along θ and φ of each end's own frame, so a line of sight is diag(1, -1). To
    negate H at the TX undoes that, and makes its +45 there our -45. No frame changes handedness.
    """
    ports = tuple(Port(p.antenna, _MIRRORED.get(p.polarization, p.polarization)) for p in tx)
    return ports, np.array([-1 if port.polarization == "H" else 1 for port in tx], np.float32)
