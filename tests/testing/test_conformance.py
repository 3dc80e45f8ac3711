from typing import ClassVar

import attrs
import numpy as np
import pytest

import dpmimo_sim
from dpmimo_sim._components import dpmimo_components
from dpmimo_sim._components.evaluators import Jensen
from dpmimo_sim._components.generators import Geometric, Ricean
from dpmimo_sim._domain.antennas.ports import to_ports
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
        "repolarize": {"tx": ("L", "R")},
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


@attrs.frozen
class LogDet(dpmimo_sim.SampleEvaluator):
    """The MI, with one of the usual slips."""

    kind: ClassVar[str] = "log-det"
    slip: str = "none"

    def per_sample(self, link, precoding):
        streams = link.samples @ precoding.matrix[:, None]
        other = streams if self.slip == "conjugate" else streams.conj()
        nats = np.linalg.slogdet(np.eye(streams.shape[-1]) + other.swapaxes(-1, -2) @ streams)[1]
        return {"nats": nats, "conjugate": abs(nats) / np.log(2), "sign": -nats}.get(
            self.slip, nats / np.log(2)
        )


def test_a_negative_rate_fails():
    with pytest.raises(AssertionError, match="negative rate"):
        check_component(LogDet("sign"))


@pytest.mark.parametrize("relation", ["equal", "below", "above"])
@pytest.mark.parametrize("slip", ["nats", "conjugate"])
def test_the_comparison_with_the_exact_mi_catches_slips(slip, relation):
    check_component(LogDet(slip))
    check_component(LogDet(), against_exact=relation)
    with pytest.raises(AssertionError, match="bit from the exact MI"):
        check_component(LogDet(slip), against_exact=relation)


def test_a_bound_is_held_to_its_side():
    check_component(Jensen(), against_exact="above")
    with pytest.raises(AssertionError, match="bit from the exact MI at 60 dB"):
        check_component(Jensen(), against_exact="below")


@attrs.frozen
class Picky(dpmimo_sim.Precoder):
    """For one size of array."""

    kind: ClassVar[str] = "picky"
    n_tx: int

    def precode(self, link, snr):
        if len(link.setup.tx) != self.n_tx:
            raise dpmimo_sim.InputError(f"this takes {self.n_tx} TX ports")
        return dpmimo_sim.Precoding(snr, link.eigenmodes[:, :1], np.ones((len(snr), 1)))


def test_a_component_may_refuse_sizes_but_not_all_nor_its_authors():
    check_component(Picky(4))
    check_component(Picky(8), sizes=[(8, 1), (8, 3)])
    with pytest.raises(AssertionError, match="list its own in `sizes`"):
        check_component(Picky(8))
    with pytest.raises(AssertionError, match="refuses an SP link of 2 TX and 2 RX ports"):
        check_component(Picky(8), sizes=[(8, 2), (2, 2)])
