"""A plugin may take a built-in's kind."""

from pathlib import Path

import numpy as np
import pytest

import dpmimo_sim
from dpmimo_sim._components import dpmimo_components
from dpmimo_sim._domain.plugins.interfaces import interface_of
from tests.helpers import assert_same_numbers, small_scenario, write_scenario

HEAD = "import attrs, dpmimo_sim\n"
METHODS = ("open", "select", "decompose", "precode", "evaluate", "choose", "apply")
CONSTANT = """
@attrs.frozen
class Constant(dpmimo_sim.Evaluator):
    kind = "{}"

    def evaluate(self, link, precoding):
        return 42 + 0 * precoding.snr
"""


def usurper(cls):
    """A plugin of a built-in's kind that fails if it is ever called."""
    return (
        f"@attrs.frozen\nclass Not{cls.__name__}(dpmimo_sim.{interface_of(cls).__name__}):\n"
        f"    kind = {cls.kind!r}\n    {' = '.join(METHODS)} = lambda *_: 1 / 0\n"
    )


def test_defaults_the_model_check_and_the_pay_keep_the_built_ins(tmp_path):
    (tmp_path / "all.py").write_text(HEAD + "".join(map(usurper, dpmimo_components())))
    scenario = small_scenario(switching={"cost": 0.1}, decomposition=None)
    expected = dpmimo_sim.run(scenario)
    scenario["channel"]["kind"] = "builtin:ricean"
    out = tmp_path / "out"
    found = dpmimo_sim.run(scenario, plugins=[tmp_path / "all.py"], out=out, report=False)
    assert_same_numbers(found, expected)
    assert_same_numbers(dpmimo_sim.run(out / "scenario.yaml"), expected)


def test_the_plugin_gets_the_name_and_one_line_says_so(dpmimo):
    Path("mine.py").write_text(HEAD + CONSTANT.format("jensen"))
    keys = {"plugins": ["mine.py"], "evaluators": ["jensen", "builtin:jensen"]}
    errors = dpmimo("run", write_scenario("s.yaml", small_scenario(**keys)), "--no-report").stderr
    (line,) = [line for line in errors.splitlines() if "mine.py" in line]
    assert '"jensen"' in line and "builtin:jensen" in line
    mi = dpmimo_sim.load_results("results/s").dataset.mi_bits
    assert (mi.sel(evaluator="jensen") == 42).all()
    expected = dpmimo_sim.run(small_scenario(evaluators="jensen")).dataset.mi_bits.squeeze()
    np.testing.assert_array_equal(mi.sel(evaluator="builtin:jensen"), expected)


def test_a_run_that_has_no_use_for_the_kind_says_nothing(tmp_path):
    (tmp_path / "mine.py").write_text(HEAD + CONSTANT.format("large-system"))
    results = dpmimo_sim.run(small_scenario(), plugins=[tmp_path / "mine.py"])
    assert not [text for text in results.warnings if "plugin" in text]


def test_a_plugin_called_exact_does_not_pay_the_policies(tmp_path):
    (tmp_path / "mine.py").write_text(HEAD + CONSTANT.format("exact"))
    scenario = small_scenario(evaluators=["exact"], switching={"cost": 0.1})
    found = dpmimo_sim.run(scenario, plugins=[tmp_path / "mine.py"])
    assert (found.dataset.mi_bits.sel(evaluator="exact") == 42).all()
    expected = dpmimo_sim.run(scenario)
    for table in ("policies", "decisions", "regions", "dp_gain"):
        assert found.table(table).equals(expected.table(table))


def test_a_sweep_tells_the_two_apart(tmp_path):
    (tmp_path / "mine.py").write_text(HEAD + CONSTANT.format("jensen"))
    scenario = small_scenario(sweep={"evaluators.x": ["jensen", "builtin:jensen"]})
    table = dpmimo_sim.run(scenario, plugins=[tmp_path / "mine.py"]).table("mi")
    constant = (table.mi_bits == 42).groupby(table["evaluators.x"]).mean()
    assert constant.to_dict() == {"jensen": 1, "builtin:jensen": 0}


def test_an_unknown_built_in_is_named():
    with pytest.raises(dpmimo_sim.InputError, match='did you mean "builtin:jensen"'):
        dpmimo_sim.run(small_scenario(evaluators=["builtin:jenson"]))
