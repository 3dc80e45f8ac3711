from typing import ClassVar

import attrs
import numpy as np
import pytest

import dpmimo_sim
from dpmimo_sim._components import dpmimo_components
from dpmimo_sim._components.evaluators import Jensen
from dpmimo_sim._components.generators import Geometric, Ricean
from dpmimo_sim._domain.ports import to_ports
from dpmimo_sim.testing import check_component
from tests.helpers import PORTS, route_samples


@pytest.mark.parametrize("cls", dpmimo_components(), ids=lambda cls: cls.kind)
def test_every_built_in_conforms(cls, tmp_path):
    np.save(tmp_path / "h.npy", route_samples())
    ports = {"tx": to_ports(PORTS), "rx": to_ports(PORTS)}
    required = {
        "recording": {
            "path": tmp_path / "h.npy",
            "axes": ("time", "frequency", "rx", "tx"),
            **ports,
        },
        "ports": ports,
        "fixed": {"setup": "HP"},
    }
    check_component(cls(**required.get(cls.kind, {})))


def test_a_noisy_drive_conforms():
    check_component(Geometric(measurement_snr_db=10.0, k_factor=3.0, subcarriers=4))


@attrs.frozen
class SharesSnrs(dpmimo_sim.Evaluator):
    """Faulty."""

    kind: ClassVar[str] = "faulty"

    def evaluate(self, link, precoding):
        return Jensen().evaluate(link, precoding) / len(precoding.snr)


@attrs.frozen
class TooLoud(dpmimo_sim.Precoder):
    """Faulty."""

    kind: ClassVar[str] = "faulty"

    def precode(self, link, snr):
        return dpmimo_sim.Precoding(snr, link.eigenmodes, np.ones((len(snr), len(link.gains))))


@attrs.frozen
class Transposes(dpmimo_sim.DecompositionEstimator):
    """Faulty."""

    kind: ClassVar[str] = "faulty"

    def decompose(self, link):
        return dpmimo_sim.Decomposition(0 * link.correlation, link.correlation.T)


@attrs.frozen
class Invents(dpmimo_sim.AntennaSetup):
    """Faulty."""

    kind: ClassVar[str] = "faulty"

    def select(self, tx, rx):
        return dpmimo_sim.Setup(["9V"], rx)


@attrs.frozen
class OwnRandomness(dpmimo_sim.ChannelGenerator):
    """Faulty."""

    kind: ClassVar[str] = "faulty"

    def open(self, rng):
        route = Ricean(samples=4, regions=2).open(rng)
        return attrs.evolve(route, read=lambda index, _, ports: route.read(index, rng, ports))


@attrs.define(slots=False)
class KeepsState(dpmimo_sim.Policy):
    """Faulty."""

    kind: ClassVar[str] = "faulty"

    def choose(self, history):
        self.calls = getattr(self, "calls", 0) + 1
        return history.setups[self.calls > 30]


@pytest.mark.parametrize(
    ("cls", "fault"),
    [
        (SharesSnrs, "depends on the others"),
        (TooLoud, "not shares of one"),
        (Transposes, "far from adding up to R"),
        (Invents, "a port that the channel lacks"),
        (OwnRandomness, "which were read before"),
        (KeepsState, "a second pass chooses differently"),
    ],
)
def test_faulty_components_fail_with_their_fault(cls, fault):
    with pytest.raises(AssertionError, match=f"{cls.__name__}: .*{fault}"):
        check_component(cls())
