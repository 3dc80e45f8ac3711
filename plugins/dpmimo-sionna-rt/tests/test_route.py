import os
import subprocess
import sys

import attrs
import drjit
import numpy as np
import pytest
from dpmimo_sionna_rt.panel import Panel
from dpmimo_sionna_rt.scene_files import SceneName
from dpmimo_sionna_rt.waypoints import stops_along

import dpmimo_sim
from dpmimo_sim import InputError
from dpmimo_sim.testing import check_component

ROUGH = {"scattering_coefficient": 0.3, "xpd_coefficient": 0.2, "diffraction": True}
CORNER = {
    "tx_position_m": (-45, 0, 10),
    "waypoints_m": ((10, 2, 1.5), (24, 2, 1.5), (24, 20, 1.5)),
    "region_spacing_m": 14,
}
CHECKED = "channel: {kind: sionna-rt, scene: munich, tx_position_m: [8, 21, 27], waypoints_m: %s}"
on_a_cpu = pytest.mark.skipif(
    drjit.has_backend(drjit.JitBackend.CUDA) or drjit.has_backend(drjit.JitBackend.Metal),
    reason="a GPU needs no LLVM",
)


def opened(generator):
    return generator.open(np.random.default_rng(0))


@pytest.fixture
def street(link):
    return link("simple_street_canyon", traced=ROUGH, **CORNER)


@pytest.fixture
def scenario_file(tmp_path):
    (file := tmp_path / "city.yaml").write_text(CHECKED % "[[45, 90, 1.5], [45, 190, 1.5]]")
    return file


def test_conforms(link, street):
    check_component(street)
    check_component(link())


def test_workers_give_the_same_numbers_as_one_process(street):
    scenario = {"channel": street, "snr_db": [10], "evaluators": ["exact"]}
    alone, shared = (dpmimo_sim.run(scenario, workers=n).table("mi").mi_bits for n in (1, 2))
    assert len(alone) == 9 and alone.notna().all()
    np.testing.assert_allclose(shared, alone, rtol=1e-9)


def test_regions_follow_the_legs_round_a_corner():
    waypoints = np.array([[0, 0, 1], [4, 0, 1], [4, 0, 1], [4, -3, 5.0]])
    stops = stops_along(waypoints, region_m=1, spacing_m=4)
    np.testing.assert_allclose(stops.distances_m, [0.5, 4.5, 8.5])
    np.testing.assert_allclose(stops.positions_m, [[0.5, 0, 1], [4, -0.3, 1.4], [4, -2.7, 4.6]])
    np.testing.assert_allclose(np.degrees(stops.azimuths), [0, -90, -90])


def test_a_place_that_no_ray_reaches_has_no_power(link, samples, ground):
    h = samples(link(ground, at=(50, 0, -5), traced={"refraction": False}))
    assert h.shape == (4, 8, 8, 8) and not h.any()


def test_the_files_are_the_scene_its_includes_and_their_meshes(link, samples, ground):
    outer = ground.with_name("outer.xml")
    outer.write_text(
        '<scene version="2.1.0"><default name="part" value="ground"/>'
        '<include filename="$part.xml"/></scene>'
    )
    assert opened(link(outer)).files == (outer, ground, ground.parent / "meshes" / "ground.obj")
    np.testing.assert_allclose(samples(link(outer)), samples(link(ground)))


def test_meshes_in_the_working_folder_do_not_replace_the_scenes(link, samples, ground, tmp_path):
    import mitsuba

    expected = samples(link(ground))
    (tmp_path / "meshes").mkdir()
    (tmp_path / "meshes" / "ground.obj").write_text("v 0 0 -9\nv 1 0 -9\nv 0 1 -9\nf 1 2 3\n")
    # Mitsuba notes the working folder once, when it is imported.
    usual = mitsuba.file_resolver()
    (as_if_started_there := mitsuba.FileResolver(usual)).prepend(str(tmp_path))
    mitsuba.set_file_resolver(as_if_started_there)
    try:
        np.testing.assert_allclose(samples(link(ground)), expected)
    finally:
        mitsuba.set_file_resolver(usual)


@pytest.mark.parametrize("name", SceneName.__args__[1:])
def test_every_bundled_scene_is_found_with_its_meshes(link, name):
    assert {file.suffix for file in opened(link(name)).files} == {".xml", ".ply"}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("ground.obj", "gone.obj", "needs meshes/gone.obj"),
        ("</scene>", "", "cannot read .* line"),
        ("scene", "html", "not a Mitsuba scene"),
        ("</scene>", '<include filename="ground.xml"/></scene>', "includes itself"),
        ('type="obj"', 'type="ply"', "Sionna cannot load"),
        ('<ref id="soil" name="bsdf"/>', "", "Sionna cannot load"),
    ],
)
def test_a_broken_scene_is_explained(link, samples, ground, old, new, message):
    ground.write_text(ground.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        samples(link(ground))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"scene": "munchen"}, "no file .*munchen; .* munich"),
        ({"tx_position_m": (0, 0)}, r"\[x, y, z\]"),
        ({"waypoints_m": ((0, 0, 1),)}, "two or more positions"),
        ({"waypoints_m": ((0, 0, 1), (0, 0, 1))}, "0 m long"),
        ({"region_spacing_m": 0.1}, "overlap"),
        ({"at": (0, 0, 10)}, "less than a wavelength"),
        ({"carrier_hz": 3.5}, "as in 3.5 GHz"),
        ({"traced": {"xpd_coefficient": 0.2}}, "set `scattering_coefficient` too"),
        ({"scene": "simple_street_canyon", "carrier_hz": 7e8}, r"ITU material .*0\.7 GHz"),
    ],
)
def test_bad_options_are_explained(link, samples, options, message):
    with pytest.raises(InputError, match=message):
        samples(link(**options))


def test_smooth_walls_are_pointed_out_unless_they_are_meant(link, samples, ground):
    assert "no material of the scene scatters" in opened(link(ground)).warnings[0]
    assert not opened(link()).warnings
    assert not opened(link(ground, traced={"scattering_coefficient": 0})).warnings
    expected = samples(link(ground, traced={"scattering_coefficient": 0.5}))
    rough = '<float name="scattering_coefficient" value="0.5"/></bsdf>'
    ground.write_text(ground.read_text().replace("</bsdf>", rough))
    assert not opened(link(ground)).warnings
    np.testing.assert_allclose(samples(link(ground)), expected)


def test_a_panel_too_large_for_plane_waves_is_pointed_out(link):
    large = attrs.evolve(link(), tx=Panel(columns=8, spacing=4))
    assert "only beyond 186 m" in opened(large).warnings[0]


def test_opening_loads_neither_sionna_nor_the_scene(scenario_file):
    command = [sys.executable, "-X", "importtime", "-m", "dpmimo_sim", "check", scenario_file]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "156 regions" in done.stdout
    assert " drjit" in done.stderr and "mitsuba" not in done.stderr


@on_a_cpu
def test_a_missing_llvm_ends_the_command_with_the_cure(scenario_file, tmp_path):
    done = subprocess.run(
        [sys.executable, "-m", "dpmimo_sim", "run", scenario_file],
        env=os.environ | {"DRJIT_LIBLLVM_PATH": str(tmp_path / "none.so")},
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 2
    assert "libllvm19" in done.stderr and "Traceback" not in done.stderr


@on_a_cpu
@pytest.mark.parametrize("major", [15, 16])
def test_an_llvm_that_would_abort_is_refused(link, monkeypatch, major):
    monkeypatch.setattr(drjit.detail, "llvm_version", lambda: (major, 0, 6))
    with pytest.raises(InputError, match=f"needs LLVM 17 or later.* found LLVM {major}"):
        opened(link())
