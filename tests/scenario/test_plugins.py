import sys
from pathlib import Path
from typing import ClassVar

import attrs
import pytest

import dpmimo_sim
from tests.helpers import small_scenario, write_scenario

PLUGIN = '''
import attrs
from dpmimo_sim import Policy, hookimpl

@attrs.frozen
class Last(Policy):
    """Always the last setup."""
    kind = "last"
    offset: int = attrs.field(default=1, validator=attrs.validators.ge(1))

    def choose(self, history):
        return history.setups[-self.offset]
'''
HOOK = "\n@hookimpl\ndef dpmimo_components():\n    return [Last]\n"
USES_IT = small_scenario(switching={"policies": ["last"]})


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Put a distribution with an entry point on the path."""
    monkeypatch.syspath_prepend(tmp_path)
    names = []

    def distribution(name, source):
        (tmp_path / f"{name}.py").write_text(source)
        (info := tmp_path / f"{name}-2.0.dist-info").mkdir()
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 2.0\n")
        (info / "entry_points.txt").write_text(f"[dpmimo_sim.plugins]\n{name} = {name}\n")
        names.append(name)

    yield distribution
    for name in names:
        sys.modules.pop(name, None)


def test_an_installed_plugin_is_found_listed_and_in_the_schema(install, dpmimo):
    install("acme", PLUGIN + HOOK)
    results = dpmimo_sim.run(USES_IT)
    assert set(results.table("decisions").setup) == {"DP-CL"}
    assert "acme 2.0: last" in results.dataset.attrs["provenance"]
    assert "last  (acme 2.0)" in dpmimo("list").stdout
    assert '"const": "last"' in dpmimo("schema").stdout


def test_a_broken_plugin_stops_only_the_scenarios_that_need_it(install):
    install("broken", "import missing_library")
    assert (
        "the plugin broken 2.0 failed to load: ModuleNotFoundError"
        in dpmimo_sim.run(small_scenario()).warnings[0]
    )
    with pytest.raises(
        dpmimo_sim.InputError, match=r'no switching policy "last".*broken 2\.0 failed'
    ):
        dpmimo_sim.run(USES_IT)


def test_two_plugins_with_one_name_are_both_named(install):
    install("acme", PLUGIN + HOOK)
    install("rival", PLUGIN + HOOK)
    with pytest.raises(
        dpmimo_sim.InputError, match=r"(acme 2.0 and rival 2.0|rival 2.0 and acme 2.0)"
    ):
        dpmimo_sim.run(small_scenario())


@pytest.mark.parametrize("source", [PLUGIN, PLUGIN + HOOK], ids=["bare", "with the hook"])
def test_a_file_serves_its_own_scenario_and_no_other(dpmimo, source):
    Path("mine.py").write_text(source)
    scenario = write_scenario("s.yaml", USES_IT | {"plugins": ["mine.py"]})
    dpmimo("check", scenario)
    assert (
        "'offset' must be >= 1"
        in dpmimo("check", scenario, "--set", "switching.policies.last.offset=0", status=2).stderr
    )
    dpmimo("check", write_scenario("other.yaml", USES_IT), status=2)


@attrs.frozen
class Scaled(dpmimo_sim.Evaluator):
    kind: ClassVar[str] = "scaled"
    factor: float = 1.0

    def evaluate(self, link, precoding):
        return self.factor * precoding.snr


def test_classes_and_objects_are_handed_in_from_python():
    by_object = dpmimo_sim.run(small_scenario(evaluators=[Scaled(2.0)]))
    by_class = dpmimo_sim.run(
        small_scenario(evaluators=[{"kind": "scaled", "factor": 2}]), plugins=[Scaled]
    )
    for results in (by_object, by_class):
        assert results.table("mi").mi_bits[:3].tolist() == [2, 20, 200]


def test_a_file_handed_in_from_python_is_kept_in_the_stored_scenario(tmp_path):
    (tmp_path / "mine.py").write_text(PLUGIN)
    dpmimo_sim.run(USES_IT, plugins=[tmp_path / "mine.py"], out=tmp_path / "out", report=False)
    assert set(dpmimo_sim.run(tmp_path / "out" / "scenario.yaml").table("policies").policy) == {
        "last"
    }
