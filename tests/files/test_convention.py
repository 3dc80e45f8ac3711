"""Files that store a line of sight as diag(1, -1)."""

import numpy as np
import pytest
import yaml

import dpmimo_sim
from tests.helpers import PORTS, SHARED, analyse, needs_shared, route_samples

FAIR = {"normalization": "total", "evaluators": "exact", "decomposition": "none"}
SLANTS = {"kind": "repolarize", "tx": ["+45", "-45"], "rx": ["+45", "-45"]}
AS_SIONNA = np.repeat([1, -1], 4)


def run(samples, tmp_path, transforms=(), **channel):
    np.save(tmp_path / "h.npy", samples)
    keys = {"kind": "recording", "path": tmp_path / "h.npy", "snapshots_per_region": 4}
    keys |= {"axes": ["time", "frequency", "rx", "tx"], "tx": PORTS, "rx": PORTS}
    return dpmimo_sim.run({"channel": keys | channel, "transforms": transforms, **FAIR})


def warns(results):
    return any("convention" in text for text in results.warnings)


@pytest.fixture(scope="module")
def sight():
    return route_samples([10, 0, 20], phases="shared", hh_gain_db=-2)


@pytest.mark.parametrize(
    "transform",
    [SLANTS, {"kind": "tilt", "tx_deg": 20, "rx_deg": 35}, SLANTS | {"tx": ["L", "R"]}],
    ids=["slants", "tilt", "circular"],
)
def test_the_key_cures_the_sign_and_the_answer_names_it(sight, transform, tmp_path):
    ours = run(sight, tmp_path, [transform])
    unsaid = run(sight * AS_SIONNA, tmp_path, [transform])
    said = run(sight * AS_SIONNA, tmp_path, [transform], convention="3gpp")
    np.testing.assert_allclose(said.dataset.mi_bits, ours.dataset.mi_bits, atol=1e-9)
    assert abs(unsaid.dataset.mi_bits - ours.dataset.mi_bits).max() > 0.02
    assert warns(unsaid) and "`convention: 3gpp`" in unsaid.summary().splitlines()[1]
    assert not warns(ours) and not warns(said)
    assert not warns(run(sight * AS_SIONNA, tmp_path, [transform], convention="native"))


@pytest.mark.parametrize("transforms", [[], [{"kind": "tilt", "rx_deg": 30}]], ids=str)
def test_the_sign_draws_no_warning_where_it_changes_nothing(sight, transforms, tmp_path):
    ours, theirs = (run(h, tmp_path, transforms) for h in (sight, sight * AS_SIONNA))
    np.testing.assert_allclose(theirs.dataset.mi_bits, ours.dataset.mi_bits, atol=1e-9)
    assert not warns(theirs)


def test_scatter_and_drifting_phases_draw_no_warning():
    assert not warns(analyse(route_samples([0, 0, 30, 30]), transforms=[SLANTS], **FAIR))


def test_slants_are_listed_as_the_tool_names_them(sight, tmp_path):
    """TR 38.901 gives an element of slant ζ the field (cos ζ, sin ζ) along θ and φ."""
    field = np.kron(np.array([[1, 1], [-1, 1]]) / 2**0.5, np.eye(4))
    crossed = field.T @ (sight * AS_SIONNA) @ field
    ports = {"antennas": 4, "polarizations": ["-45", "+45"], "order": "blocks"}
    ours = run(sight, tmp_path, [SLANTS]).dataset.mi_bits
    theirs = run(crossed, tmp_path, tx=ports, rx=ports, convention="3gpp")
    np.testing.assert_allclose(theirs.dataset.mi_bits.sel(setup=ours.setup), ours, atol=1e-9)
    assert not warns(theirs) and warns(run(crossed, tmp_path, tx=ports, rx=ports))
    assert warns(run(crossed, tmp_path, [{"kind": "tilt", "rx_deg": 9}], tx=ports, rx=ports))


def drafted(dpmimo, name, polarizations):
    axes = "region,rx,transmitter,tx,path,time"
    draft = dpmimo("inspect", SHARED / "channels/raytraced" / name, "--axes", axes).stdout
    ports = {"antennas": 2, "polarizations": polarizations, "order": "blocks"}
    grid = {"n_subcarriers": 64, "subcarrier_spacing_hz": 312500}
    return yaml.safe_load(draft)["channel"] | grid | {"tx": ports, "rx": ports}


@needs_shared
def test_sionna_rts_v_and_h_give_its_own_slants(dpmimo):
    upright = drafted(dpmimo, "sionna_paths_vh.npz", ["V", "H"])
    cross = dpmimo_sim.run(
        {"channel": drafted(dpmimo, "sionna_paths_cross.npz", ["-45", "+45"]), **FAIR}
    )
    turned = dpmimo_sim.run({"channel": upright, "transforms": [SLANTS], **FAIR})
    np.testing.assert_allclose(turned.dataset.mi_bits, cross.dataset.mi_bits, atol=1e-3)
    del upright["convention"]
    assert warns(dpmimo_sim.run({"channel": upright, "transforms": [SLANTS], **FAIR}))


@needs_shared
def test_quadrigas_own_files_need_no_key():
    ports = {"antennas": 4, "polarizations": ["V", "H"], "order": "interleaved"}
    keys = {"kind": "recording", "tx": ports, "rx": ports, "snapshots": "0:15"}
    paths = {"n_subcarriers": 128, "subcarrier_spacing_hz": 156250}
    paths |= {"path": SHARED / "channels/quadriga/tgn_d_paths.h5"}
    array = {"path": SHARED / "channels/quadriga/tgn_d.npy"}
    array |= {"axes": ["time", "frequency", "rx", "tx"]}
    own, unsaid, said = (
        dpmimo_sim.run({"channel": keys | more, "transforms": [SLANTS], **FAIR})
        for more in (paths, array, array | {"convention": "3gpp"})
    )
    np.testing.assert_allclose(own.dataset.mi_bits, said.dataset.mi_bits, atol=1e-4)
    assert warns(unsaid) and not warns(own)
