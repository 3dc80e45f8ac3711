from typing import ClassVar

import attrs
import numpy as np
import pytest
from scipy.optimize import brentq

import dpmimo_sim
from dpmimo_sim._components.evaluators import Jensen, LowerBound
from dpmimo_sim._components.precoders import WaterFilling
from dpmimo_sim._domain.plugins.batch_interfaces import OneOrTwoStreams
from dpmimo_sim._maths.information.second_order import crossing_1v2
from tests.helpers import DP, SP, analyse, literal_mi, ricean_link, route_samples


@pytest.mark.parametrize("size", [2, 4, 8])
def test_a_pure_line_of_sight_crosses_at_48_over_n_squared(size):
    ports = {"antennas": size, "polarizations": ["V", "H"], "order": "blocks"}
    channel = {
        "kind": "ricean",
        "tx": ports,
        "rx": ports,
        "k_factor": "inf",
        "xpd_db": "inf",
        "samples": 64,
        "departure_deg": 20,
    }
    results = dpmimo_sim.run({"channel": channel})
    crossings = results.table("crossings").query("streams == '1v2'")
    assert len(crossings) == 8 and set(crossings.outcome) == {"dp-above"}
    np.testing.assert_allclose(crossings.snr_db, 10 * np.log10(48 / size**2), atol=1e-5)
    assert set(results.table("k_factors").query("polarization in ('VV', 'HH')").k) == {np.inf}


@pytest.mark.parametrize("evaluator", [Jensen(), LowerBound()])
def test_the_closed_forms_are_roots_of_their_curves(evaluator):
    sp, dp = (ricean_link(ports, ports, k_factor=4, tx_correlation=0.6j) for ports in (SP, DP))
    snr = evaluator.crossing_1v2(sp, dp) * np.array([0.9, 1, 1.1])
    lead = np.subtract(
        *(evaluator.evaluate(link, OneOrTwoStreams().precode(link, snr)) for link in (dp, sp))
    )
    assert lead[0] < 0 < lead[2] and abs(lead[1]) < 1e-12


def test_without_a_positive_root_dp_always_wins():
    assert crossing_1v2(3.0, np.array([4.0, 4.0])) == 0
    assert crossing_1v2(4.0, np.array([4.0, 4.0]), alpha=0.5) == 0


def test_precoded_crossings_agree_with_a_literal_search():
    samples = route_samples([5])
    found = (
        analyse(samples, normalization="none")
        .table("crossings")
        .query("streams == 'precoded' and evaluator == 'exact' and sp_setup == 'VP'")
    )
    flat = samples.reshape(-1, 8, 8)

    def mi(ports, labels, snr_db):
        link = dpmimo_sim.Link(
            flat[:, ports][:, :, ports], dpmimo_sim.Setup(labels.split(), labels.split())
        )
        return literal_mi(
            link.samples, WaterFilling().precode(link, np.array([10 ** (snr_db / 10)]))
        )[0]

    expected = brentq(lambda x: mi([0, 3, 4, 7], DP, x) - mi([0, 1, 2, 3], SP, x), -5, 15)
    assert found.snr_db.tolist() == pytest.approx([expected], abs=1e-5)


@attrs.frozen
class Lead(dpmimo_sim.Evaluator):
    """DP leads by a polynomial in the SNR in dB."""

    kind: ClassVar[str] = "lead"
    coefficients: tuple[float, ...]

    def evaluate(self, link, precoding):
        return 5 + link.setup.dual_polarized * np.polyval(
            self.coefficients, 10 * np.log10(precoding.snr)
        )


@pytest.mark.parametrize(
    ("coefficients", "outcomes", "snr_db"),
    [
        (np.poly([-12.3, 7, 41]), ["dp-above", "sp-above", "dp-above"], [-12.3, 7, 41]),
        ([-1, 3], ["sp-above"], [3]),
        ([1, 31], ["dp-always"], [np.nan]),
        ([1, -61], ["sp-always"], [np.nan]),
        ([0], ["sp-always"], [np.nan]),
    ],
)
def test_several_crossings_or_none(coefficients, outcomes, snr_db):
    table = analyse(route_samples([1]), evaluators=[Lead(tuple(coefficients))]).table("crossings")
    rows = table.query("sp_setup == 'VP' and streams == 'precoded'")
    assert rows.outcome.tolist() == outcomes
    np.testing.assert_allclose(rows.snr_db, snr_db, atol=1e-5)


def test_the_jumps_of_the_lower_bound_are_all_found():
    samples = route_samples([0, 0.5, 1, 2, 3, 5])
    data = analyse(
        samples, snr_db="-30:0.05:60", evaluators="lower-bound", decomposition="moment"
    ).dataset
    lead = data.mi_bits.sel(setup="DP-CL") - data.mi_bits.sel(setup="VP")
    on_a_fine_grid = np.count_nonzero(np.diff(lead.squeeze() > 0), axis=1)
    found = (
        data.crossing_db.sel(sp_setup="VP", streams="precoded").notnull().sum("crossing").squeeze()
    )
    assert found.values.tolist() == on_a_fine_grid.tolist()
    assert found.max() > 1


def test_a_dp_channel_of_rank_one_never_wins():
    samples = route_samples([3])
    samples[..., [3, 4, 7]] = samples[..., :1]
    setups = {"SP": "single-polarized", "DP": "co-located"}
    table = analyse(
        samples, setups=setups, normalization="none", evaluators=["exact", "jensen", "lower-bound"]
    ).table("crossings")
    assert set(table.query("streams == '1v2'").outcome) == {"sp-always"}


def test_a_route_of_sp_setups_has_no_crossings():
    results = analyse(
        route_samples()[..., :4, :4],
        tx=SP.split(),
        rx=SP.split(),
        switching={"policies": ["crossing", "k-factor", "probing"]},
    )
    assert results.table("crossings").empty
    assert results.table("mi").mi_bits.notnull().all()
    assert set(results.table("policies").regret_bits) == {0}
