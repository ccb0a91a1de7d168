"""A result as one HTML page that needs no network."""

from functools import cache
from importlib.metadata import version
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup
from plotly.offline import get_plotlyjs

from fairlane.allocation.plan_file.storage import as_plan
from fairlane.allocation.result import Allocation
from fairlane.output import PathLike, atomic_path, check_output, printable
from fairlane.reports.naming import Plans
from fairlane.reports.page.content import MOST_ROWS, parts, plan_content
from fairlane.reports.page.network_data import COLOURS
from fairlane.reports.page.packing import import_map, packed
from fairlane.reports.results import StudySource, SweepSource
from fairlane.results.result import Result
from fairlane.studies.expansion.result import Expansion
from fairlane.studies.sweep.result import Sweep
from fairlane.verification.verdict import Verdict


def write_report(
    allocation: Allocation | Expansion | PathLike,
    path: PathLike,
    *,
    against: Plans = (),
    sweep: SweepSource | None = None,
    study: StudySource | None = None,
) -> Verdict:
    """Verify a plan, write its report to `path` as one HTML file, and return the `Verdict`.

    `allocation` is a plan or a plan file. It may also be an `Expansion`: the page then shows the
    purchases, and the verdict is on the plan for the expanded network. `against` holds plans to
    compare with: allocations or files, or a mapping from labels to those. `sweep` and `study` are
    results, their tables, or the CSV files of those.

    >>> plan = solve({("A", "B"): "10G"}, {("A", "B"): "16G"})
    >>> write_report(plan, "plan.html").optimal
    True
    """
    check_output(path)
    plan = allocation.allocation if isinstance(allocation, Expansion) else as_plan(allocation)
    content = plan_content(plan, allocation, against=against, sweep=sweep, study=study)
    return _write("page", content, path)


def write_page(result: Result, path: PathLike) -> Verdict | None:
    """Write any result as a page. One that has a plan gets its map, and the plan's verdict."""
    if isinstance(result, Allocation | Expansion):
        return write_report(result, path)
    if isinstance(result, Sweep) and (plan := result.starting_plan()):
        return _write("page", plan_content(plan, result, sweep=result), path)
    first, *others = result.statements()
    content = {
        "name": type(result).__name__,
        "answer": first.removesuffix("."),
        "statements": others,
        "parts": parts(result.blocks(MOST_ROWS), result.rate_unit),
    }
    return _write("result", content, path)


def render(template: str, content: dict[str, Any]) -> str:
    return _templates().get_template(f"{template}.html.j2").render(content)


def _write(template: str, content: dict[str, Any], path: PathLike) -> Any:
    page = render(template, content)
    with atomic_path(path) as scratch:
        scratch.write_text(page, encoding="utf-8")
    return content.get("verdict")


@cache
def _templates() -> Environment:
    templates = Environment(
        loader=PackageLoader(__package__, "assets"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    templates.filters.update(grouped="{:,}".format, packed=packed)
    templates.globals.update(
        colours=COLOURS,
        version=version("fairlane"),
        import_map=import_map,
        plotly=lambda: Markup(get_plotlyjs()),
    )
    return templates
