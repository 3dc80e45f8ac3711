"""The option tables of docs/scenario.md. `python -m tests.docs.reference` writes them."""

from dpmimo_sim._components import dpmimo_components
from dpmimo_sim._domain.components import INTERFACES
from dpmimo_sim._scenario.model import Scenario
from dpmimo_sim._scenario.shapes.objects import Record, options_of, summary_of
from tests.helpers import ROOT

PAGE = ROOT / "docs" / "scenario.md"
MARK = "<!-- The rest of this page is written by `python -m tests.docs.reference`. -->\n"


def table(cls):
    rows = [
        (f"`{name}`", field.shape.describe(), field.default_text, field.help)
        for name, field in options_of(Record(cls))
    ]
    lines = ["| " + " | ".join(cell.replace(" | ", ", ") for cell in row) + " |" for row in rows]
    return ["| Key | Type | Default | Meaning |", "|---|---|---|---|", *lines, ""] if rows else []


def expected_page():
    lines = ["", "## Top-level keys", "", *table(Scenario)]
    for interface, title in INTERFACES.items():
        lines += [
            f"## {title[0].upper()}{title[1:]}s".replace("policys", "policies"),
            "",
        ]
        for cls in (cls for cls in dpmimo_components() if issubclass(cls, interface)):
            lines += [f"### `{cls.kind}`", "", summary_of(cls), "", *table(cls)]
    return PAGE.read_text("utf-8").partition(MARK)[0] + MARK + "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(expected_page(), "utf-8")
