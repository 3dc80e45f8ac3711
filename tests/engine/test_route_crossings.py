import numpy as np
import pytest

import dpmimo_sim
from dpmimo_sim._maths.curves.interpolation import Curves, tidy_knots
from tests.files.forms import channel_of
from tests.helpers import analyse, route_samples

EIGHT = {"antennas": 8, "polarizations": ["V", "H"], "order": "blocks"}


def run(model, **keys):
    channel = {"kind": "ricean", "samples": 64, "tx_correlation": 0.4, **model}
    keys = {"evaluators": "exact", "decomposition": "none", "snr_db": 0, **keys}
    return dpmimo_sim.run({"channel": channel, **keys}, workers=1)


@pytest.mark.parametrize(
    ("model", "keys"),
    [
        ({"k_factor": 10}, {}),
        ({"k_factor": [0, 0.5, 8, 30, 30], "hh_gain_db": -1}, {"normalization": "total"}),
        ({"k_factor": 5.5, "xpd_db": 15, "tx_correlation": 0, "samples": 512}, {}),
        ({"k_factor": [20, 20, 3], "gain_db": [0, -18, -35]}, {"normalization": "none"}),
        ({"k_factor": [3, 30], "tx": EIGHT, "rx": EIGHT}, {}),
        ({"k_factor": [2, 30]}, {"precoding": "isotropic", "replicates": 2}),
    ],
    ids=["one region", "mixed", "window", "path loss", "8x8", "replicates"],
)
def test_they_agree_with_a_dense_grid(model, keys):
    table = run(model, **keys).table("route_crossings").fillna({"snr_db": -99})
    mi = run(model, **keys, snr_db="-20:0.05:45").dataset.mi_bits.squeeze("evaluator")
    mean = mi.mean([dim for dim in ("region", "replicate") if dim in mi.dims])
    assert (table.outcome == "dp-above").any()
    for sp in ("", "VP", "HP"):
        lead = (
            mean.sel(setup="DP-CL") - mean.sel(setup=[sp] if sp else ["VP", "HP"]).max("setup")
        ).values
        before = np.flatnonzero(np.diff(lead > 0))
        expected = mean.snr_db.values[before] + 0.05 * lead[before] / (
            lead[before] - lead[before + 1]
        )
        rows = table[(table.sp_setup == sp) & table.snr_db.between(-20, 45)]
        np.testing.assert_allclose(rows.snr_db, expected, atol=0.05)
        assert (rows.outcome == "dp-above").tolist() == (lead[before] <= 0).tolist()


@pytest.mark.slow
@pytest.mark.parametrize("replicates", [1, 4])
def test_their_intervals_cover_the_truth(replicates):
    model = {"k_factor": [0.5, 6, 20], "samples": 128}
    setups = {"SP": "single-polarized", "DP": "co-located"}
    truth = run(model | {"samples": 100_000}, setups=setups).table("route_crossings").snr_db[0]
    trials = run(model, setups=setups, replicates=replicates, sweep={"seed": "1:80"})
    rows = trials.table("route_crossings").query("sp_setup == ''").groupby("seed").first()
    assert 0.88 <= ((rows.low_db < truth) & (truth < rows.high_db)).mean() <= 0.99
    assert np.median(rows.high_db - rows.low_db) < 7 * rows.snr_db.std()


def test_a_side_that_always_wins_has_no_snr():
    table = run({"k_factor": 0, "tx_correlation": 0}).table("route_crossings")
    assert list(table) == ["sp_setup", "dp_setup", "outcome", "snr_db", "low_db", "high_db"]
    assert set(table.outcome) == {"sp-always"} and table.snr_db.isna().all()
    assert table.sp_setup.tolist() == ["", "VP", "HP"]


def test_a_curve_is_followed_through_a_kink_a_jump_and_past_its_ends():
    def curve(x):
        return np.log2(1 + 10 ** (x / 10)) + 0.2 * np.maximum(x - 3.3, 0) + (x > 11)

    breaks = np.add.outer([3.3, 11], [-2e-7, 2e-7]).ravel()
    xs = np.concatenate([np.arange(-30, 61, 2.5), [0, 11, np.nan], breaks])[None]
    found = Curves(*tidy_knots(xs, curve(xs), np.isin(xs, breaks)))
    at = np.linspace(-50.01, 80, 999)[None]
    np.testing.assert_allclose(found.at(at), curve(at), rtol=1e-2)
    np.testing.assert_allclose(found.at(at), curve(at), atol=4e-3)


def test_drives_count_by_their_lengths(tmp_path):
    """So their means cross where those of one recording of them all do."""
    drives = [route_samples(k, seed=n) for n, k in enumerate(([1], [30] * 8, [3, 3]))]
    for number, samples in enumerate(drives):
        np.save(tmp_path / f"{number}.npy", samples)
    channel = channel_of({"drives": [str(file) for file in sorted(tmp_path.glob("*.npy"))]})
    keys = {"evaluators": "exact", "decomposition": "none", "snr_db": 20}
    pooled, joined = (
        dpmimo_sim.run({"channel": channel, **keys}),
        analyse(np.concatenate(drives), **keys),
    )
    crossings = [results.table("route_crossings").snr_db for results in (pooled, joined)]
    np.testing.assert_allclose(*crossings, atol=1e-6)
    assert crossings[0].notna().all()
    means = pooled.dataset.mi_bits.mean("region").squeeze()
    leads, shares = (means.sel(setup="DP-CL") - means.sel(setup="VP")).values, np.r_[1, 8, 2] / 11
    variance = 3 / 2 * np.sum(shares**2 * (leads - shares @ leads) ** 2)
    margin = pooled.dataset.route_margin_bits.sel(setup="VP").item()
    assert margin == pytest.approx(4.3027 * variance**0.5, rel=1e-3)
