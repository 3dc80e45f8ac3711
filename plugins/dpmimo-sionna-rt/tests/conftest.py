import numpy as np
import pytest
from dpmimo_sionna_rt.generator import SionnaRT
from dpmimo_sionna_rt.tracing import Propagation

from dpmimo_sim import PortSelection

GROUND = """<scene version="2.1.0">
  <bsdf type="radio-material" id="soil">
    <float name="relative_permittivity" value="4"/>
    <float name="conductivity" value="0.002"/>
    <float name="thickness" value="100"/>
  </bsdf>
  <shape type="obj" id="ground">
    <string name="filename" value="meshes/ground.obj"/>
    <boolean name="face_normals" value="true"/>
    <ref id="soil" name="bsdf"/>
  </shape>
</scene>
"""


@pytest.fixture
def ground(tmp_path):
    """A user's own scene: flat soil at z = 0, too thick for its underside to reflect."""
    (meshes := tmp_path / "my scene" / "meshes").mkdir(parents=True)
    (meshes / "ground.obj").write_text("v -300 -300 0\nv 300 -300 0\nv 0 400 0\nf 1 2 3\n")
    (xml := meshes.parent / "ground.xml").write_text(GROUND)
    return xml


@pytest.fixture
def link():
    """Makes a generator of one small region, whose middle is `at`, travelling along `heading`."""

    def make(scene="free_space", *, at=(50, 0, 10), heading=(1, 0, 0), traced=(), **options):
        half = 0.08 * np.array(heading) / np.linalg.norm(heading)
        defaults = {
            "tx_position_m": (0, 0, 10),
            "waypoints_m": (tuple(at - half), tuple(at + half)),
            "snapshots_per_region": 4,
            "subcarriers": 8,
            "propagation": Propagation(**{"rays": 2000} | dict(traced)),
        }
        return SionnaRT(scene=scene, **defaults | options)

    return make


@pytest.fixture
def samples():
    """Reads a generator's first region, over all ports."""

    def read(generator):
        route = generator.open(np.random.default_rng(0))
        every = PortSelection(tuple(range(len(route.rx))), tuple(range(len(route.tx))))
        return route.read(0, np.random.default_rng(1), every).samples

    return read
