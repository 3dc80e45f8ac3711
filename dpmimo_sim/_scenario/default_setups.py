"""The setups of a scenario that names none."""

from typing import Any

from dpmimo_sim._domain.ports import Ports, dual_pair, polarizations_of

_NAMES = {"VV": "VP", "HH": "HP", "+45+45": "SP+45", "-45-45": "SP-45"}


def default_setups(tx: Ports, rx: Ports) -> tuple[dict[str, dict[str, Any]], list[str]]:
    """An SP setup for each polarization and a DP setup, all of one size; and any warning."""
    at_tx, at_rx = _main_polarizations(tx), _main_polarizations(rx)
    shared = [polarization for polarization in at_tx if polarization in at_rx]
    pairs = [(p, p) for p in shared] or list(zip(at_tx, at_rx, strict=False))
    sizes = {
        "n_tx": min(_count(tx, pair[0]) for pair in pairs),
        "n_rx": min(_count(rx, pair[1]) for pair in pairs),
    }
    dual = len(pairs) == 2 and min(sizes.values()) >= 2
    if dual:
        sizes = {name: size - size % 2 for name, size in sizes.items()}
    setups = {
        _NAMES.get(a + b, f"SP{a}{b}"): {
            "kind": "single-polarized",
            "polarization": a,
            "rx_polarization": None if a == b else b,
            **sizes,
        }
        for a, b in pairs
    }
    if (
        dual
        and _dual_antennas(tx, at_tx) >= sizes["n_tx"] // 2
        and (_dual_antennas(rx, at_rx) >= sizes["n_rx"] // 2)
    ):
        setups["DP-CL"] = {"kind": "co-located", **sizes}
    elif dual:
        setups["DP-SS"] = {"kind": "separated", **sizes}
    elif len(at_tx) + len(at_rx) > 2:
        return setups, [
            "the default setups are all SP, since these ports allow no DP setup with as many RF "
            "chains as an SP one; list `setups` to compare others"
        ]
    return setups, []


def _main_polarizations(ports: Ports) -> list[str]:
    return list(dual_pair(ports) or polarizations_of(ports)[:1])


def _count(ports: Ports, polarization: str) -> int:
    return sum(port.polarization == polarization for port in ports)


def _dual_antennas(ports: Ports, pair: list[str]) -> int:
    first, second = ({port.antenna for port in ports if port.polarization == p} for p in pair)
    return len(first & second)
