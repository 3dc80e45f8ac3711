"""The setups of a scenario that names none."""

from typing import Any

from dpmimo_sim._components.setups.by_polarization import SinglePolarized
from dpmimo_sim._domain import limits
from dpmimo_sim._domain.antennas.ports import Ports, Setup, dual_pair, polarizations_of
from dpmimo_sim._scenario.plain import to_plain, to_yaml

_NAMES = {"VV": "VP", "HH": "HP", "+45+45": "SP+45", "-45-45": "SP-45", "LL": "LHCP", "RR": "RHCP"}


def default_setups(
    tx: Ports, rx: Ports, stand_in: bool = False
) -> tuple[dict[str, dict[str, Any]], list[str]]:
    """An SP setup for each polarization and a DP setup, all of one size; and any warning.

    Those that only `stand_in` are made small where they would be past a limit.
    """
    at_tx, at_rx = _main_polarizations(tx), _main_polarizations(rx)
    shared = [polarization for polarization in at_tx if polarization in at_rx]
    pairs = [(p, p) for p in shared] or list(zip(at_tx, at_rx, strict=False))
    sizes = {
        "n_tx": min(_count(tx, pair[0]) for pair in pairs),
        "n_rx": min(_count(rx, pair[1]) for pair in pairs),
    }
    too_many = sizes["n_tx"] * sizes["n_rx"] > limits.DECOMPOSED_SUB_LINKS
    if stand_in and (too_many or max(sizes.values()) > limits.SETUP_PORTS):
        sizes = {name: min(size, 2) for name, size in sizes.items()}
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
    ends = ((tx, at_tx, sizes["n_tx"]), (rx, at_rx, sizes["n_rx"]))
    if dual and all(_dual_antennas(ports, pair) >= size // 2 for ports, pair, size in ends):
        setups["DP-CL"] = {"kind": "co-located", **sizes}
    elif dual:
        setups["DP-SS"] = {"kind": "separated", **sizes}
    elif len(at_tx) + len(at_rx) > 2:
        return setups, [_lines_to_paste(tx, rx, setups)]
    return setups, []


def _lines_to_paste(tx: Ports, rx: Ports, specs: dict[str, dict[str, Any]]) -> str:
    """The SP setups and a DP setup: with as many RF chains if the ports allow it."""
    setups = {
        name: SinglePolarized(**{k: v for k, v in spec.items() if k != "kind"}).select(tx, rx)
        for name, spec in specs.items()
    }
    first = next(iter(setups.values()))
    dual = Setup(_mixed(first.tx, tx), _mixed(first.rx, rx))
    cause = "only one end could be DP with as many RF chains"
    if not dual.dual_polarized:
        dual = Setup(_mixed(first.tx, tx, least=2), _mixed(first.rx, rx, least=2))
        cause = "DP needs more RF chains on these ports"
    lines = (
        f"  {name}: {to_yaml(to_plain(setup), one_line=True)}"
        for name, setup in (setups | {"DP": dual}).items()
    )
    return (
        f"the default setups are all SP, since {cause}. To compare them with such a setup, add "
        "these lines to the scenario:\nsetups:\n" + "\n".join(lines)
    )


def _mixed(single: Ports, ports: Ports, least: int = 1) -> Ports:
    """An SP end with up to half of its ports in the other polarization, co-located if possible."""
    others = set(_main_polarizations(ports)) - {single[0].polarization}
    antennas = [port.antenna for port in single]
    partners = [port for port in ports if port.polarization in others]
    partners.sort(key=lambda port: port.antenna not in antennas)
    size = max(len(single), least)
    added = partners[: size // 2]
    shared = {port.antenna for port in added}
    kept = sorted(single, key=lambda port: port.antenna not in shared)[: size - len(added)]
    return (*kept, *added)


def _main_polarizations(ports: Ports) -> list[str]:
    return list(dual_pair(ports) or polarizations_of(ports)[:1])


def _count(ports: Ports, polarization: str) -> int:
    return sum(port.polarization == polarization for port in ports)


def _dual_antennas(ports: Ports, pair: list[str]) -> int:
    first, second = ({port.antenna for port in ports if port.polarization == p} for p in pair)
    return len(first & second)
