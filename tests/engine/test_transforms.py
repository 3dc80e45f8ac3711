"""How the engine runs transforms, and what it does about missing samples."""

from typing import ClassVar

import attrs
import numpy as np
import pytest
import xarray as xr

import dpmimo_sim
from dpmimo_sim.testing import check_component
from tests.helpers import PORTS, analyse, route_samples

SAMPLES = route_samples()
KEYS = {"evaluators": "exact", "normalization": "none", "decomposition": "none"}


@attrs.frozen
class Affine(dpmimo_sim.Transform):
    """Scale, and then shift by the region's number."""

    kind: ClassVar[str] = "affine"
    needs_all_ports: ClassVar[bool] = False
    factor: float = 1.0
    shift: float = 0.0

    def apply(self, samples, context):
        return self.factor * samples + self.shift * context.region


@attrs.frozen
class Combine(dpmimo_sim.Transform):
    """One RX antenna, from the sum of four."""

    kind: ClassVar[str] = "combine"

    def ports(self, tx, rx):
        return tx, ["sumV", "sumH"]

    def apply(self, samples, context):
        own = np.array([[port.polarization == p for port in context.rx] for p in "VH"])
        return own @ samples


def test_they_run_in_their_order():
    found = analyse(SAMPLES, transforms=[Affine(shift=1), Affine(factor=3)], **KEYS)
    expected = analyse(3 * (SAMPLES + np.arange(3).repeat(4)[:, None, None, None]), **KEYS)
    xr.testing.assert_allclose(found.dataset, expected.dataset)


def test_setups_pick_from_the_ports_that_a_transform_gives():
    setups = {"one": {"tx": ["2V", "3H"], "rx": ["sumH"]}}
    found = analyse(SAMPLES, transforms=[Combine()], setups=setups, workers=2, **KEYS)
    summed = SAMPLES.reshape(12, 32, 2, 4, 8).sum(axis=3)
    expected = analyse(summed, rx=["sumV", "sumH"], setups=setups, **KEYS)
    xr.testing.assert_allclose(found.dataset, expected.dataset)


@attrs.frozen
class Drops(Affine):
    """Faulty."""

    def apply(self, samples, context):
        return samples[1:]


@attrs.frozen
class Unseeded(Affine):
    """Faulty."""

    def apply(self, samples, context):
        return samples + np.random.default_rng().random()


def test_the_conformance_suite_and_the_engine_name_a_faulty_transform():
    check_component(Affine(2.0))
    check_component(Combine())
    with pytest.raises(AssertionError, match="from call to call"):
        check_component(Unseeded())
    with pytest.raises(
        dpmimo_sim.PluginError, match=r"in region 0: `apply` returned.*\(4, 32, 8, 8\)"
    ):
        analyse(SAMPLES, transforms=[Drops()])


def test_a_missing_snapshot_or_subcarrier_is_left_out_and_named():
    samples = SAMPLES.copy()
    samples[:, 5], samples[6] = np.nan, np.inf
    results = analyse(samples, **KEYS)
    assert "subcarrier 5" in results.warnings[0] and "snapshot 6" in results.warnings[0]
    clean = np.delete(SAMPLES, 5, axis=1)
    for region, snapshots in enumerate(([0, 1, 2, 3], [4, 5, 7], [8, 9, 10, 11])):
        expected = analyse(clean[snapshots], snapshots_per_region=None, **KEYS).dataset
        for name in ("mi_bits", "stderr_bits", "k"):
            np.testing.assert_array_equal(results.dataset[name][region], expected[name][0])


def test_a_region_that_is_mostly_missing_is_left_out_whole():
    samples = SAMPLES.copy()
    samples[4:7] = np.nan
    results = analyse(samples, tx=PORTS, transforms=[Affine()], **KEYS)
    assert results.dataset.usable.values.tolist() == [1, 0, 1]


def test_a_transform_says_whether_it_turns_the_polarization_and_an_option_of_that_name_does_not():
    @attrs.frozen
    class Says(dpmimo_sim.Transform):
        kind: ClassVar[str] = "says"
        turns_polarization: ClassVar[bool] = True

        def apply(self, samples, context):
            return np.roll(samples, 4, axis=2)

    @attrs.frozen
    class Option(dpmimo_sim.Transform):
        kind: ClassVar[str] = "option"
        turns_polarization: bool = True
        apply = Says.apply

    for transform, warned in ((Says(), False), (Option(), True)):
        texts = analyse(route_samples(), transforms=[transform], evaluators="jensen").warnings
        assert any("cross-polar links" in text for text in texts) == warned
