"""The templates of the pages."""

from importlib import resources
from typing import Any

import jinja2


def render(template: str, **values: Any) -> str:
    """A page, in which users' text stays text."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("dpmimo_sim._report.html"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template(template).render(values)


def own_file(name: str) -> str:
    """A style sheet or a script from among the templates."""
    return (resources.files("dpmimo_sim._report.html") / "templates" / name).read_text("utf-8")
