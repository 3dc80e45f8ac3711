"""A plugin that fails is named, with its method, the region and its own line."""

from pathlib import Path

import pytest

import dpmimo_sim
from tests.helpers import small_scenario, write_scenario

TEMPLATE = """import attrs, numpy as np
from dpmimo_sim import *

@attrs.frozen
class Mine({interface}):
    kind = "mine"

    def {method}(self, *arguments):
        return {result}
{more}"""
ROUTE = "Route(tx=['1V'], rx=['1V'], n_regions=3, n_snapshots=4, read=lambda i, rng, ports: {})"
FINE = "np.ones((4, 1, 1, 1))"
USES = {
    "ChannelGenerator": {"channel": "mine"},
    "AntennaSetup": {"setups": ["mine"]},
    "DecompositionEstimator": {"decomposition": "mine"},
    "Precoder": {"precoding": "mine"},
    "Evaluator": {"evaluators": ["mine"]},
    "SampleEvaluator": {"evaluators": ["mine"]},
    "Policy": {"switching": {"policies": ["mine"], "delay": 1}},
}
REQUIRED = {
    "precode": "Precoding(b, a.eigenmodes[:, :1], np.ones((len(b), 1)))",
    "evaluate": "b.snr",
    "choose": "'VP'",
}


def scenario_with(interface, method, result, **keys):
    more = "".join(
        f"    {name} = lambda self, a, b=None: {value}\n"
        for name, value in REQUIRED.items()
        if name != method and interface != "SampleEvaluator"
    )
    Path("mine.py").write_text(TEMPLATE.format(**locals()))
    keys = USES[interface] | {"plugins": ["mine.py"]} | keys
    return write_scenario("s.yaml", small_scenario(**keys))


@pytest.mark.parametrize(
    ("interface", "method", "result", "said"),
    [
        ("ChannelGenerator", "open", "None", "`open` returned None; expected a Route"),
        (
            "ChannelGenerator",
            "open",
            ROUTE.format(f"{FINE} if i == 2 else Region({FINE})"),
            "in region 2: `Route.read` returned an array of float64 with shape (4, 1, 1, 1); "
            "expected a Region",
        ),
        (
            "ChannelGenerator",
            "open",
            ROUTE.format("Region(np.ones((4, 1, 1)))"),
            "of shape (4, 1, 1, 1), not (4, 1, 1)",
        ),
        ("AntennaSetup", "select", "arguments", "returned a tuple; expected a Setup"),
        ("DecompositionEstimator", "decompose", "1, 2", "setup VP: `decompose` returned a tuple"),
        (
            "DecompositionEstimator",
            "decompose",
            "Decomposition(np.eye(4), np.eye(4))",
            "`dominant` to be an array [sub-link, sub-link] of shape (16, 16), not (4, 4)",
        ),
        ("Precoder", "precode", "np.eye(4)", "in region 0, setup VP: `precode` returned an array"),
        (
            "Precoder",
            "precode",
            "Precoding(arguments[1], np.eye(4), np.ones((len(arguments[1]), 4)))",
            "`powers` to sum to one",
        ),
        ("Precoder", "thresholds", "None", "`thresholds` returned None; expected a real array"),
        ("Precoder", "load_slopes", "np.ones(3)", "[snr, stream, gain]"),
        ("Evaluator", "evaluate", "3.0", "returned a float; expected bits as a real array [snr]"),
        ("Evaluator", "evaluate", "1j * arguments[1].snr", "not complex values"),
        ("Evaluator", "crossing_1v2", "'never'", "expected None, or one linear SNR"),
        ("SampleEvaluator", "per_sample", "arguments[1].snr", "[snr, sample]"),
        ("Policy", "evaluators", "'jensen'", "expected a tuple of evaluators' names"),
    ],
    ids=lambda value: value[:20],
)
def test_a_wrong_result(dpmimo, interface, method, result, said):
    errors = dpmimo("run", scenario_with(interface, method, result), status=1).stderr
    assert '"mine" (plugin class Mine)' in errors and said in errors
    assert "mine.py:8: def" in errors or "mine.py:9: return" in errors


@pytest.mark.parametrize(
    ("interface", "method", "where"),
    [
        ("ChannelGenerator", "open", "failed"),
        ("AntennaSetup", "select", "failed"),
        ("DecompositionEstimator", "decompose", "in region 0, setup VP"),
        ("Precoder", "precode", "in region 0, setup VP"),
        ("SampleEvaluator", "per_sample", "in region 0, setup VP"),
        ("Policy", "choose", "in region 1"),
        ("Policy", "start", "in region 0"),
        ("Policy", "check", "failed"),
    ],
)
def test_an_error_deep_in_a_library_shows_the_plugins_own_line(dpmimo, interface, method, where):
    scenario = scenario_with(interface, method, "np.linalg.inv(np.zeros((2, 2)))")
    errors = dpmimo("run", scenario, status=1).stderr
    assert f"{where}: `{method}` raised LinAlgError: Singular matrix" in errors
    assert "mine.py:9: return np.linalg.inv" in errors and "Traceback" not in errors


def test_from_a_worker_and_from_python(dpmimo):
    scenario = scenario_with("Evaluator", "evaluate", "1 / 0")
    assert "mine.py:9: return 1 / 0" in dpmimo("run", scenario, "--workers", 2, status=1).stderr
    with pytest.raises(dpmimo_sim.PluginError) as caught:
        dpmimo_sim.run(scenario, workers=1)
    assert isinstance(caught.value.__cause__, ZeroDivisionError)


def test_a_plugin_that_fails_to_load_shows_its_line(dpmimo):
    scenario = scenario_with("Evaluator", "evaluate", "1\n    missing")
    assert "mine.py:10: missing" in dpmimo("check", scenario, status=2).stderr
