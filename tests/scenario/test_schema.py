import jsonschema
import pytest
import yaml

from dpmimo_sim._cli.describe import scenario_schema
from dpmimo_sim._scenario.plain import to_yaml
from dpmimo_sim._scenario.registry import Registry
from dpmimo_sim._scenario.study import load_study
from dpmimo_sim._scenario.writer import complete_scenario
from tests.helpers import ROOT, small_scenario

SCHEMA = scenario_schema(Registry())
VALIDATOR = jsonschema.Draft7Validator(SCHEMA)


def test_it_is_a_schema():
    jsonschema.Draft7Validator.check_schema(SCHEMA)


@pytest.mark.parametrize(
    "path", sorted((ROOT / "scenarios").glob("*.yaml")), ids=lambda path: path.stem
)
def test_bundled_scenarios_are_valid_as_written_and_as_stored(path):
    stored = to_yaml(complete_scenario(load_study(path)))
    # YAML 1.1 would read the range as a number in base 60, which an editor does not.
    for text in (path.read_text("utf-8").replace("-5:1:30", "'-5:1:30'"), stored):
        VALIDATOR.validate(yaml.safe_load(text))


@pytest.mark.parametrize(
    "keys",
    [
        {"snr": 1},
        {"seed": -1},
        {"precoding": "best"},
        {"decomposition": {"kind": "moment", "rank": 5}},
        {"setups": {"A": {"tx": ["1X"], "rx": ["1V"]}}},
    ],
)
def test_mistakes_are_invalid(keys):
    assert VALIDATOR.is_valid(small_scenario())
    assert not VALIDATOR.is_valid(small_scenario(**keys))
