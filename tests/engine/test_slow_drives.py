"""Error bars and stationarity where the fading is slow against a region."""

import numpy as np
import pytest

from dpmimo_sim._components.generators import Geometric
from dpmimo_sim._components.generators.geometric.propagation import Clusters
from dpmimo_sim._maths.uncertainty.between_regions import Neighbours
from dpmimo_sim._report.figures.route_axis import leads_along_route
from dpmimo_sim._report.view import View
from tests.helpers import analyse, route_samples, whole_region

REGIONS = 160
KEYS = {"snr_db": [-5, 5, 20], "evaluators": "exact", "decomposition": "none", "workers": 1}


def drive(k_factor):
    """[region, time, frequency, rx, tx] with statistics that hold still."""
    clusters = Clusters(count=24, rays=8, delay_spread_s=100e-9, life_m=1e9)
    snapshots = 16 * REGIONS
    model = {"k_factor": k_factor, "clusters": clusters, "tx_position_m": (0, 1e9, 0)}
    generator = Geometric(
        length_m=0.04 * snapshots, snapshots_per_region=snapshots, subcarriers=16, **model
    )
    return whole_region(generator, seed=5).samples.reshape(REGIONS, 16, 16, 8, 8)


def of_regions(regions, length=16, **keys):
    return analyse(regions.reshape(-1, 16, 8, 8), snapshots_per_region=length, **KEYS | keys)


@pytest.fixture(scope="module")
def drives():
    return np.array([drive(0), drive(10)])


@pytest.mark.parametrize("stretch", [REGIONS, 12], ids=["steady", "K jumps"])
def test_intervals_cover_the_truth_and_are_not_too_wide(drives, stretch):
    state = 1 - np.arange(REGIONS) // stretch % 2
    results = of_regions(drives[state, np.arange(REGIONS)])
    data, truth = results.dataset, of_regions(drives, 16 * REGIONS).dataset.isel(region=state)
    first = {"streams": "1v2", "crossing": 0}
    cases = {
        "MI": (data.mi_bits - truth.mi_bits.values, 1.96 * data.stderr_bits),
        "DP - SP": (data.dp_gain_bits - truth.dp_gain_bits.values, data.dp_gain_margin_bits),
        "crossing": (
            data.crossing_db.sel(first) - truth.crossing_db.sel(first).values,
            data.crossing_margin_db.sel(first),
        ),
    }
    for name, (error, margin) in cases.items():
        assert 0.91 <= (abs(error) < margin).where(error.notnull()).mean() <= 0.98, name
        assert ((margin / 1.96) ** 2).mean() < 1.5**2 * (error**2).mean(), name
    k = data.sel(setup="DP-CL", polarization=["VV", "HH"])
    true_k = 10 * state[:, None]
    assert 0.91 <= ((k.k_low <= true_k) & (true_k <= k.k_high)).mean() <= 0.98
    assert not [text for text in results.warnings if "too narrow" in text]
    assert (data.stationary == 1).mean() > 0.95


def test_only_a_route_too_short_to_show_its_errors_is_warned_of(drives):
    assert any("too narrow" in text for text in of_regions(drives[1, :3]).warnings)
    independent = route_samples([1] * 100, snapshots=8, subcarriers=16)
    assert not any("too narrow" in text for text in of_regions(independent, 8).warnings)


def test_neighbours_find_the_scatter_through_jumps_and_drift():
    rng = np.random.default_rng(0)
    values = (
        rng.normal(size=(2000, 1)) + (np.arange(2000) // 40 % 2 * 50 + np.arange(2000) / 2)[:, None]
    )
    errors, shown = Neighbours(np.zeros(2000)).calibrated(values, np.full((2000, 1), 0.5))
    assert shown.all() and 1 < np.median(errors) < 1.2


def streets(*changes, snapshots=16):
    """Each stretch has the statistics of the first, but for its changes."""
    parts = [
        route_samples([change.pop("k", 10)], snapshots, 32, seed, **change)
        for seed, change in enumerate(map(dict, changes))
    ]
    return np.concatenate(parts)


@pytest.mark.parametrize(
    "change", [{"departure_deg": -30}, {"arrival_deg": 40}, {"gain_db": -8}, {"k": 0}], ids=str
)
def test_a_region_whose_statistics_change_is_marked(change):
    samples = streets({}, {}, {}, change, change, change, snapshots=8)
    table = analyse(samples, snapshots_per_region=16, **KEYS).table("regions")
    assert table.query("setup == 'VP'").stationary.tolist() == [1, 0, 1]


def test_regions_that_are_too_long_are_named_with_their_cure():
    samples = streets(*[{"k": 30}, {"k": 0}] * 4, snapshots=8)
    too_long, cured = (analyse(samples, snapshots_per_region=n, **KEYS) for n in (16, "auto"))
    assert any("snapshots_per_region: auto" in text for text in too_long.warnings)
    assert not any("statistics change" in text for text in cured.warnings)
    assert too_long.figure("stationarity").axes[0].get_title().startswith("4 of 4")


@pytest.mark.parametrize("length", [8, 12, 32])
def test_auto_finds_how_long_the_statistics_hold_still(length):
    angles = np.random.default_rng(0).permutation(np.linspace(-60, 60, 8))
    samples = streets(*({"departure_deg": angle} for angle in angles), snapshots=length)
    data = analyse(samples, snapshots_per_region="auto", **KEYS).dataset
    assert data.sizes["region"] == 8 and (data.stationary == 1).all()


def test_auto_takes_long_regions_where_nothing_changes(drives):
    assert of_regions(drives[0, :32], "auto").dataset.sizes["region"] <= 2


def test_the_interval_of_a_routes_lead_covers_its_scatter(drives):
    """Ten short routes from each long one, which as a single region gives the truth."""
    keys = {"snr_db": [5, 20], "setups": {"SP": "single-polarized", "DP": "co-located"}}
    errors, margins = [], []
    for regions in drives:
        routes = [of_regions(part, **keys).dataset for part in np.split(regions, 10)]
        leads = np.array([route.dp_gain_bits.mean("region") for route in routes])
        errors += list(
            leads - of_regions(regions, 16 * REGIONS, **keys).dataset.dp_gain_bits.values
        )
        margins += [route.route_margin_bits.max("setup") for route in routes]
    errors, margins = np.array(errors), np.array(margins)
    assert (abs(errors) < margins).mean() >= 0.9
    assert 1 < np.sqrt(((margins / 1.96) ** 2).mean() / (errors**2).mean()) < 2.5


def test_the_interval_of_a_setups_own_mean_covers_its_scatter(drives):
    keys = {"snr_db": [5, 20], "setups": {"SP": "single-polarized", "DP": "co-located"}}
    inside = []
    for regions in drives:
        truth = of_regions(regions, 16 * REGIONS, **keys).dataset.mi_bits.squeeze()
        for part in np.split(regions, 10):
            route = of_regions(part, **keys).dataset.squeeze("evaluator")
            inside.append(abs(route.mi_bits.mean("region") - truth) < route.mean_margin_bits)
    assert np.mean(inside) >= 0.9


@pytest.mark.parametrize("size", [2, 4, 16])
def test_the_interval_of_a_stretch_on_the_map_covers_its_lead(drives, size):
    keys = {"snr_db": [5, 20], "setups": {"SP": "single-polarized", "DP": "co-located"}}
    inside = []
    for regions in drives:
        truth = of_regions(regions, 16 * REGIONS, **keys).dataset.dp_gain_bits.values.T
        view = View.of(of_regions(regions, **keys).dataset, 0, None)
        lead = leads_along_route(view, np.arange(2), size)
        inside.append(abs(np.where(lead.winner, lead.bits, -lead.bits) - truth) < lead.margin_bits)
    assert np.mean(inside) >= 0.92


def test_a_lone_setup_has_the_interval_that_it_has_among_others(drives):
    both = {"SP": "single-polarized", "DP": "co-located"}
    alone, among = (
        of_regions(drives[1, :24], setups=setups).dataset.mean_margin_bits.sel(setup="DP")
        for setups in ({"DP": both["DP"]}, both)
    )
    np.testing.assert_allclose(alone, among, rtol=0.25)
