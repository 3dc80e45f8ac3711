"""Normalization, invariance and bad data."""

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import dpmimo_sim
from tests.helpers import PORTS, analyse, gaussian, route_samples

SAMPLES = route_samples()
COMPARED = ["mi_bits", "stderr_bits", "k", "k_low", "outcome", "crossing_db"]
SETUPS = {
    "SP": {"tx": PORTS[:4], "rx": PORTS[:2]},
    "DP": {"tx": ["1V", "4V", "1H", "2H"], "rx": ["3V", "2H"]},
}


@settings(max_examples=12)
@given(
    tx=st.permutations(range(8)),
    rx=st.permutations(range(8)),
    scale=st.sampled_from([1e-12, 1, 1e9j]),
    estimator=st.sampled_from(["moment", "likelihood"]),
    normalization=st.sampled_from(["per-setup", "per-region", "per-route"]),
    seed=st.integers(0, 99),
)
def test_neither_scale_nor_port_order_changes_a_result(
    tx, rx, scale, estimator, normalization, seed
):
    samples, keys = (
        route_samples([0.5, 8], seed=seed),
        {"decomposition": estimator, "normalization": normalization},
    )
    expected = analyse(samples, setups=SETUPS, **keys).dataset
    reordered = {
        name: {end: ports[::-1] for end, ports in setup.items()} for name, setup in SETUPS.items()
    }
    found = analyse(
        scale * samples[:, :, rx][..., tx],
        tx=[PORTS[i] for i in tx],
        rx=[PORTS[i] for i in rx],
        setups=reordered,
        **keys,
    ).dataset
    xr.testing.assert_allclose(found[COMPARED], expected[COMPARED], rtol=1e-6, atol=1e-6)


@pytest.mark.parametrize(
    ("mode", "gains"),
    [
        ("per-setup", [[1, 1], [1, 1]]),
        ("per-region", [[0.4, 1.6], [0.4, 1.6]]),
        ("per-route", [[0.08, 0.32], [0.72, 2.88]]),
        ("none", [[1, 4], [9, 36]]),
    ],
)
def test_the_four_normalizations(mode, gains):
    samples = np.array([1, 3]).repeat(4)[:, None, None, None] * np.array([[1, 0.3], [0.3, 2j]])
    results = analyse(
        samples, tx=["1V", "1H"], rx=["1V", "1H"], snr_db=0, normalization=mode, evaluators="exact"
    )
    np.testing.assert_allclose(2 ** results.dataset.mi_bits.squeeze() - 1, gains)


def test_slanted_ends_count_the_power_that_aligned_ends_would_see():
    turned = np.tile(5 * np.array([[1, 1], [1, -1]]) / np.sqrt(2), (4, 1, 1, 1))
    ports = {"tx": ["1+45", "1-45"], "rx": ["1V", "1H"]}
    results = analyse(turned, **ports, setups={"DP": ports}, snr_db=10, evaluators="exact")
    assert results.dataset.mi_bits.item() == pytest.approx(2 * np.log2(6))
    assert set(results.table("k_factors").polarization) == {"+45V", "+45H", "-45V", "-45H"}


def test_bad_regions_are_left_out_and_the_others_keep_their_numbers():
    samples = route_samples([0, 20, 20, 20, 0, 0, 0])
    keys = {"switching": {"cost": 0.1, "policies": ["greedy", "oracle"]}, "snr_db": 15}
    clean = analyse(samples, **keys)
    samples[:3, :, 0, 0], samples[8:12, 4:, 5, 5], samples[16:20] = np.nan, np.inf, 0
    results = analyse(samples, **keys)
    assert [w for w in results.warnings if "left out" in w] == [
        "3 of 7 regions are left out: NaN or infinity in regions 0, 2; no power in region 4"
    ]
    kept = {"region": [1, 3, 5, 6]}
    xr.testing.assert_equal(results.dataset.mi_bits.sel(kept), clean.dataset.mi_bits.sel(kept))
    assert set(results.table("mi").region) == set(kept["region"])
    greedy = results.table("decisions").query("policy == 'greedy'").set_index("region").setup
    assert (greedy[2], greedy[4]) == (greedy[1], greedy[3]) == ("DP-CL", "DP-CL")
    assert results.table("policies").mi_bits.notnull().all()


def test_a_fault_on_an_unused_port_does_not_matter():
    samples = SAMPLES.copy()
    samples[:, :, 7] = np.nan
    assert analyse(samples, setups=SETUPS).dataset.usable.all()


def test_a_route_without_a_usable_region_is_an_error():
    with pytest.raises(
        dpmimo_sim.InputError,
        match="no region can be used: no power in regions 0-2; dead TX port: 1H",
    ):
        analyse(SAMPLES * np.repeat([1, 0], 4))


@pytest.mark.parametrize(
    ("samples", "warning"),
    [
        (abs(SAMPLES), "real-valued in 3 of 3 regions"),
        (SAMPLES[:, :2], "8 samples are worth as few as"),
        (SAMPLES * np.where(np.arange(8) == 1, 1e-3, 1)[:, None], "dead RX port: 2V (6"),
        (np.roll(SAMPLES, 4, axis=3), "cross-polar links are 10."),
        (
            SAMPLES[..., [0, 4, 1, 5, 2, 6, 3, 7]],
            "with TX ports interleaved and RX ports in blocks",
        ),
        (SAMPLES * (np.arange(32) != 16)[:, None, None], "zero on every port"),
        (SAMPLES * np.exp(1j * np.outer(np.arange(32), np.arange(8)))[..., None], "less than half"),
        (SAMPLES[:11], "the last 3 snapshots make an incomplete region"),
        (
            np.repeat(SAMPLES[:, :8], 16, axis=1).repeat(4, axis=0)[:12],
            "error bars are likely too narrow",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_doubtful_data_draw_a_warning(samples, warning):
    with pytest.warns(dpmimo_sim.DpmimoWarning):
        assert any(warning in text for text in analyse(samples).warnings)


def test_good_data_draw_none():
    assert (
        analyse(route_samples(snapshots=16, subcarriers=128), snapshots_per_region=16).warnings
        == ()
    )


@pytest.mark.parametrize("estimator", ["moment", "likelihood"])
@pytest.mark.parametrize("dtype", [np.complex64, np.complex128])
def test_a_channel_without_fading_has_an_infinite_k(estimator, dtype):
    rng = np.random.default_rng(0)
    static = (np.exp(2j * np.pi * rng.random((4, 32, 1, 1))) * gaussian(rng, 8, 8)).astype(dtype)
    evaluators = ["exact", "second-order", "jensen", "resampled", "large-system"]
    data = analyse(static, decomposition=estimator, evaluators=evaluators)
    assert set(data.table("k_factors").k) == {np.inf}
    mi = data.dataset.mi_bits
    assert abs(mi - mi.sel(evaluator="exact")).max(skipna=False) < 1e-5


def test_the_model_check_notices_a_channel_that_is_not_ricean():
    rng = np.random.default_rng(0)
    keyhole = gaussian(rng, 4, 256, 8, 1) * gaussian(rng, 4, 256, 1, 8)
    results = analyse(np.concatenate([route_samples([2], subcarriers=256), keyhole]))
    assert results.dataset.model_fits.values.tolist() == [[1, 1, 1], [0, 0, 0]]
    assert any(
        "misses the samples' MI" in text and "(region 1)" in text for text in results.warnings
    )


def test_large_arrays_are_not_decomposed_unasked():
    tx, rx = ({"antennas": n, "polarizations": ["V", "H"], "order": "blocks"} for n in (64, 4))
    scenario = {
        "channel": {"kind": "ricean", "tx": tx, "rx": rx, "samples": 16, "k_factor": 3},
        "snr_db": 10,
    }
    data = dpmimo_sim.run(scenario).dataset
    assert (data.estimator.values.tolist(), data.evaluator.values.tolist()) == (
        ["greenstein"],
        ["exact", "jensen"],
    )
    asked = dpmimo_sim.run(
        scenario | {"decomposition": "moment", "setups": {"VP": "single-polarized"}}
    ).dataset
    assert asked.mi_bits.sel(evaluator="second-order").notnull().all()


def test_per_route_leaves_out_the_regions_that_its_power_leaves_out():
    samples = SAMPLES.copy()
    samples[:4, :, 7, 7] = np.nan
    keys = {"setups": {"VP": "single-polarized"}, "normalization": "per-route"}
    found, expected = (analyse(part, **keys).table("mi") for part in (samples, samples[4:]))
    np.testing.assert_allclose(found.mi_bits, expected.mi_bits)


def test_masked_samples_are_missing():
    masked = np.ma.array(SAMPLES)
    masked[4:8, :, 0, 0] = np.ma.masked
    assert analyse(masked).dataset.usable.values.tolist() == [1, 0, 1]
