"""The option tables of docs/scenario.md. `python -m tests.docs.reference` writes them."""

from dpmimo_sim._components import dpmimo_components
from dpmimo_sim._domain.plugins.interfaces import INTERFACES
from dpmimo_sim._scenario.model import Scenario
from dpmimo_sim._scenario.shapes.objects import AttrsShape, default_in_list, options_of, summary_of
from tests.helpers import ROOT

PAGE = ROOT / "docs" / "scenario.md"
MARK = "<!-- The rest of this page is written by `python -m tests.docs.reference`. -->\n"


# Ramps and profiles are explained once, under Notation.
ALONG_THE_ROUTE = (".first", ".last", ".at_m", ".deg", ".k")


def table(cls):
    options = {n: f for n, f in options_of(AttrsShape(cls)) if not n.endswith(ALONG_THE_ROUTE)}
    cells = {
        name: (field.shape.describe(), default_in_list(name, field), field.help)
        for name, field in options.items()
    }
    at_ends = [{n[3:]: cells[n][::2] for n in cells if n.startswith(end)} for end in ("tx.", "rx.")]
    if len(at_ends[0]) > 5 and at_ends[0] == at_ends[1]:
        cells = {
            name: own
            for name, own in cells.items()
            if not name.startswith("rx.")
            or options[name].default != options[f"t{name[1:]}"].default
        }
        cells["rx"] = (*cells["rx"][:2], f"{cells['rx'][2]}; it has the keys of `tx`")
    rows = [(f"`{name}`", *own) for name, own in cells.items()]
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
