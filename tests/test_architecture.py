"""The rules of docs/architecture.md, and the public surface of docs/reference/python.md."""

import ast
import re
from pathlib import Path

import pytest

import fairlane

PACKAGE = Path(fairlane.__file__).parent
ORDER = [
    "errors",
    "output",
    "csv_output",
    "text_table",
    "model",
    "utility",
    "results",
    "readers",
    "modelling",
    "interchange",
    "workers",
    "solvers",
    "allocation",
    "cautions",
    "planning",
    "verification",
    "studies",
    "reports",
    "server",
    "cli",
    "pickles",
]


def imported_parts(path):
    modules = (
        node.module
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.ImportFrom)
    )
    return {
        module.partition(".")[2].partition(".")[0]
        for module in modules
        if module.startswith("fairlane")
    }


def test_imports_run_one_way():
    for path in set(PACKAGE.rglob("*.py")) - {PACKAGE / "__init__.py"}:
        part = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        assert imported_parts(path) <= set(ORDER[: ORDER.index(part) + 1]), path


@pytest.mark.parametrize("part", ["verification", "allocation"])
def test_the_verifier_shares_no_code_with_the_solvers(part):
    for path in (PACKAGE / part).rglob("*.py"):
        assert not imported_parts(path) & {"solvers", "planning"}, path


@pytest.mark.parametrize("name", fairlane.__all__)
def test_every_public_name_loads_and_is_documented(name):
    page = (Path(__file__).parents[1] / "docs" / "reference" / "python.md").read_text("utf-8")

    assert getattr(fairlane, name).__doc__
    assert re.search(rf"`{name}\b", page)
