"""What a plugin gets from a `Link`, and what a wrapper of a built-in keeps."""

from typing import ClassVar

import attrs
import numpy as np
import pandas as pd
import pytest

import dpmimo_sim
from dpmimo_sim import Link, Precoding, Setup
from dpmimo_sim._components.precoders import NrType1, Optimal, WaterFilling
from tests.helpers import analyse, gaussian, literal_mi, ricean_link, route_samples, small_scenario
from tests.selection.cases import recording, select

SNR = np.array([0.1, 3, 1e3])


@attrs.frozen
class TwoPorts(dpmimo_sim.Precoder):
    kind: ClassVar[str] = "two-ports"

    def precode(self, link, snr):
        return Precoding(snr, np.eye(4)[:, 1:3], np.tile([0.8, 0.2], (len(snr), 1)))


@pytest.mark.parametrize("precoder", [WaterFilling(), Optimal(), NrType1(), TwoPorts()], ids=repr)
def test_its_kernel_gives_the_log_determinant(precoder):
    link = ricean_link(rx="1V 2V 1H", samples=40, k_factor=2, tx_correlation=0.4 + 0.3j)
    precoding = precoder.precode(link, SNR)
    each = np.array([literal_mi(sample[None], precoding) for sample in link.samples]).T
    np.testing.assert_allclose(link.mi_per_sample(precoding), each, rtol=1e-9)
    np.testing.assert_allclose(link.mi(precoding), each.mean(axis=1), rtol=1e-9)


def test_a_grid_must_hold_the_samples():
    samples, setup = gaussian(np.random.default_rng(0), 12, 1, 1), Setup(["1V"], ["1V"])
    assert Link(samples, setup).grid == (12, 1) and Link(samples, setup, grid=(3, 4)).grid == (3, 4)
    with pytest.raises(dpmimo_sim.InputError, match="does not hold 12 samples"):
        Link(samples, setup, grid=(5, 2))


def keeping(seen):
    @attrs.frozen
    class Keeper(dpmimo_sim.SampleEvaluator):
        kind: ClassVar[str] = "keeper"

        def per_sample(self, link, precoding):
            seen.append(link.samples.reshape(*link.grid, *link.samples.shape[1:]))
            return link.mi_per_sample(precoding)

    return Keeper()


def test_the_grid_is_time_by_frequency_less_what_is_missing():
    samples, seen = route_samples([1], snapshots=4, subcarriers=6), []
    samples[:, 2] = np.nan
    setups = {"a": {"tx": ["1V", "2V"], "rx": ["1V", "2V", "3V"]}}
    analyse(samples, evaluators=[keeping(seen)], setups=setups, normalization="none", workers=1)
    np.testing.assert_array_equal(seen[0], np.delete(samples, 2, axis=1)[..., :3, :2])


def test_so_it_is_where_a_selection_holds_out_half_of_the_band(tmp_path):
    rng, seen = np.random.default_rng(0), []
    drift = np.linspace(0, 1, 16)[:, None, None, None] * gaussian(rng, 1, 32, 4, 4)
    samples = gaussian(rng, 1, 32, 4, 4) + 0.3 * drift
    keys = {"evaluators": [keeping(seen)], "objective": "keeper", "normalization": "none"}
    found = select(recording(tmp_path, samples, **keys), tx="1V 2V", rx="1V 2V")
    assert "half of the band" in found.summary()
    np.testing.assert_array_equal(seen[0], samples[..., :2, :2])


@attrs.frozen
class Wrapper(dpmimo_sim.Precoder):
    kind: ClassVar[str] = "wrapper"
    precode = NrType1().precode
    thresholds = NrType1().thresholds


@pytest.mark.parametrize("delay", [0, 1])
def test_a_wrapper_of_the_codebook_keeps_the_ranks(delay):
    scenario = small_scenario(evaluators="exact", decomposition="none", precoder_delay=delay)
    runs = [dpmimo_sim.run(scenario | {"precoding": rule}) for rule in (Wrapper(), "nr-type1")]
    pd.testing.assert_frame_equal(*(results.table("ranks") for results in runs))
    assert runs[0].table("ranks")["rank"].nunique() > 1
