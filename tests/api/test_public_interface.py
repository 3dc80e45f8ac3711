"""What users rely on. A line of the pinned file may be added to, but never changed or removed.

`python -m tests.api.test_public_interface` writes the file again.
"""

import inspect
import pkgutil
import re
from pathlib import Path

import attrs

import dpmimo_sim
from dpmimo_sim import environment, formulas, testing
from dpmimo_sim._cli.main import main
from dpmimo_sim._components import dpmimo_components
from dpmimo_sim._domain import hooks
from dpmimo_sim._scenario.model import Scenario
from dpmimo_sim._scenario.shapes.objects import Record, options_of
from tests.helpers import analyse, route_samples

PINNED = Path(__file__).with_name("public_interface.txt")


def signature(function):
    """Names, kinds and defaults of the public parameters."""
    parameters = [
        p.replace(
            annotation=p.empty,
            default=... if callable(p.default) and p.default is not p.empty else p.default,
        )
        for p in inspect.signature(function).parameters.values()
        if not p.name.startswith("_") and p.name != "self"
    ]
    return re.sub(r"<.*?>|Ellipsis|NOTHING", "...", str(inspect.Signature(parameters)))


def members(cls):
    made_by_users = cls.__name__ not in ("History", "Results", "Training") and "__init__" in vars(
        cls
    )
    yield f"{cls.__name__}{signature(cls) if made_by_users else ''}"
    fields = attrs.fields_dict(cls) if attrs.has(cls) else inspect.get_annotations(cls)
    for name in sorted({*dir(cls), *fields} - set(dir(ValueError))):
        if not name.startswith("_"):
            value = getattr(cls, name, None)
            is_method = inspect.isroutine(value) and callable(value)
            yield f"{cls.__name__}.{name}{signature(value) if is_method else ''}"


def interface():
    for name in dpmimo_sim.__all__:
        value = getattr(dpmimo_sim, name)
        if inspect.isclass(value):
            yield from members(value)
        else:
            yield name + (signature(value) if inspect.isfunction(value) else "")
    for module in (testing, formulas):
        for name in module.__all__:
            yield f"{module.__name__.partition('.')[2]}.{name}{signature(getattr(module, name))}"
    own = vars(environment.SwitchingEnv)
    yield f"environment.SwitchingEnv{signature(own['__init__'])}"
    for name in (*own["__annotations__"], "history"):
        yield f"environment.SwitchingEnv.{name}"
    for name in (name for name in vars(hooks) if name.startswith("dpmimo_")):
        yield f"hook {name}{signature(getattr(hooks, name))} in {hooks.ENTRY_POINT_GROUP}"
    for name, command in main.commands.items():
        yield from [f"dpmimo {name}", *(f"dpmimo {name} {p.opts[0]}" for p in command.params)]
    for cls in (Scenario, *dpmimo_components()):
        kind = getattr(cls, "kind", "scenario")
        yield f"kind {kind}"
        yield from (
            f"{kind}: {name} {field.default_text}".strip()
            for name, field in options_of(Record(cls))
        )


def test_the_interface_is_as_pinned():
    assert list(interface()) == PINNED.read_text("utf-8").splitlines()


def test_everything_else_is_plainly_private():
    assert [
        m.name for m in pkgutil.iter_modules(dpmimo_sim.__path__) if not m.name.startswith("_")
    ] == ["environment", "formulas", "testing"]
    assert not hasattr(dpmimo_sim, "load_study")


def test_everything_public_has_a_docstring():
    for value in (getattr(dpmimo_sim, name) for name in dpmimo_sim.__all__):
        inner = (
            [m for n, m in vars(value).items() if not n.startswith("_")]
            if inspect.isclass(value)
            else []
        )
        assert all(item.__doc__ for item in (value, *filter(inspect.isfunction, inner)))


def test_results_show_in_a_notebook():
    shown = analyse(route_samples(), name="<b>drive</b>")._repr_html_()
    assert "&lt;b&gt;drive" in shown and "use DP-CL" in shown and "crossings" in shown


if __name__ == "__main__":
    PINNED.write_text("\n".join(interface()) + "\n", "utf-8")
