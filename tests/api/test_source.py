"""Rules of the source that no linter holds."""

import ast
from collections import Counter

from dpmimo_sim._checks.check import all_checks
from tests.helpers import ROOT

FILES = list((ROOT / "dpmimo_sim").rglob("*.py"))


def test_no_class_name_means_two_things():
    nodes = (node for file in FILES for node in ast.parse(file.read_text("utf-8")).body)
    names = Counter(node.name.lstrip("_") for node in nodes if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []


def test_no_folder_holds_more_than_15_modules():
    counts = Counter(file.parent.name for file in FILES if file.name != "__init__.py")
    assert [folder for folder, count in counts.items() if count > 15] == []


def test_every_file_of_a_check_is_found_and_each_check_has_its_own_name():
    checks = all_checks()
    files = {file.stem for file in (ROOT / "dpmimo_sim/_checks").glob("*/[!_]*.py")}
    assert files <= {check.__module__.rpartition(".")[2] for check in checks}
    assert len({check.name for check in checks}) == len(checks) > 20
