"""The JSON Schema of a scenario, for editors."""

from pathlib import Path

from dpmimo_sim._scenario.model import Scenario
from dpmimo_sim._scenario.registry import Registry
from dpmimo_sim._scenario.shapes.base import Context, Schema
from dpmimo_sim._scenario.shapes.objects import AttrsShape


def scenario_schema(registry: Registry) -> Schema:
    """The schema, with the options of every component in the registry."""
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "dpmimo-sim scenario",
        **AttrsShape(Scenario).schema(Context(registry, Path())),
    }
