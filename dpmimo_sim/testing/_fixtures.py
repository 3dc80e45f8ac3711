"""The small, seeded cases that components are tried on."""

from collections.abc import Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np

from dpmimo_sim._components.decompositions import Moment
from dpmimo_sim._components.generators.ricean import Ricean
from dpmimo_sim._domain.antennas.ports import Setup
from dpmimo_sim._domain.channel.link import Link
from dpmimo_sim._domain.channel.route import all_ports
from dpmimo_sim._maths.arrays import from_db

SNR = from_db(np.array([-30.0, -5.0, 10.0, 25.0, 60.0]))

Size: TypeAlias = tuple[int, int]
"""TX ports, and RX ports."""

# Square, real or uncorrelated channels would hide a transposition or a missing conjugate.
_CASES: dict[str, tuple[str, str, dict[str, Any]]] = {
    "an SP link of 4 TX and 2 RX ports": ("1V 2V 3V 4V", "1V 2V", {}),
    "a DP link of 2 TX and 6 RX ports": ("1V 1H", "1H 1V 2H 2V 3H 3V", {}),
    "a link with singular correlation": ("1V 2V 1H 2H", "1V 2V 1H 2H", {"rx_correlation": 1 + 0j}),
    "a link of one antenna at each end": ("1V", "1V", {}),
}


def links(sizes: Sequence[Size] | None = None) -> Iterator[tuple[str, Link]]:
    """Each case with its description: ours, or an SP and a DP link of each size."""
    for description, (tx, rx, options) in (_CASES if sizes is None else _of_sizes(sizes)).items():
        setup = Setup(tx.split(), rx.split())
        model = {"tx_correlation": 0.5 + 0.4j, "rx_correlation": 0.3 - 0.2j, **options}
        generator = Ricean(
            tx=setup.tx, rx=setup.rx, samples=256, k_factor=3.0, departure_deg=20.0, **model
        )
        rng = np.random.default_rng(1)
        every_port = all_ports(rx=setup.rx, tx=setup.tx)
        samples = generator.open(rng).read(0, rng, every_port).samples[:, 0]
        yield description, Link(samples, setup, decompose=Moment().decompose)


def _of_sizes(sizes: Sequence[Size]) -> dict[str, tuple[str, str, dict[str, Any]]]:
    def ports(count: int, polarizations: str) -> str:
        antennas = range(1, -(-count // len(polarizations)) + 1)
        return " ".join([f"{a}{p}" for p in polarizations for a in antennas][:count])

    return {
        f"{kind} link of {n_tx} TX and {n_rx} RX ports": (ports(n_tx, p), ports(n_rx, p), {})
        for n_tx, n_rx in sizes
        for kind, p in (("an SP", "V"), ("a DP", "VH"))[: 1 + (n_tx * n_rx > 1)]
    }


def fresh(link: Link, scale: float = 1.0) -> Link:
    """The same samples with nothing cached."""
    return Link(link.samples * scale, link.setup, decompose=Moment().decompose)


def expect(holds: Any, fault: str) -> None:
    """Unlike `assert`, this also works under `python -O`."""
    if not holds:
        raise AssertionError(fault)


def close(first: Any, second: Any, tolerance: float = 1e-6) -> bool:
    """Equal in shape, and in value relative to the largest entry."""
    same_shape = np.shape(first) == np.shape(second)
    return same_shape and bool(np.abs(first - second).max() <= tolerance * np.abs(second).max())
