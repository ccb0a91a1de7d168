"""A result as one HTML page that needs no network."""

from collections.abc import Iterable, Iterator
from importlib.metadata import version
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup
from plotly.offline import get_plotlyjs

from fairlane.allocation.plan_file.storage import as_plan
from fairlane.allocation.result import Allocation
from fairlane.output import PathLike, atomic_path, check_output, printable
from fairlane.reports.maps.layout import lay_out
from fairlane.reports.naming import Plans, labelled_plans
from fairlane.reports.page.chart_data import sorted_data, study_data
from fairlane.reports.page.flow_data import flow_data
from fairlane.reports.page.headline import expansion_headline, plan_headline, sweep_headline
from fairlane.reports.page.network_data import COLOURS, network_data
from fairlane.reports.page.packing import import_map, packed
from fairlane.reports.page.scenario_data import expansion_data, sweep_data
from fairlane.reports.results import StudySource, SweepSource
from fairlane.results.result import Block, Facts, Result
from fairlane.results.table import RateUnit, Table
from fairlane.studies.expansion.result import Expansion
from fairlane.studies.sweep.result import Sweep
from fairlane.text_table import TextTable
from fairlane.verification.verdict import Verdict, verify

_MOST_ROWS = 1000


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
    return _write_with_map(plan, allocation, path, against, sweep, study)


def write_page(result: Result, path: PathLike) -> Verdict | None:
    """Write any result as a page. One that has a plan gets its map, and the plan's verdict."""
    if isinstance(result, Allocation | Expansion):
        return write_report(result, path)
    if isinstance(result, Sweep) and (plan := result.starting_plan()):
        return _write_with_map(plan, result, path, (), result, None)
    first, *others = result.statements()
    parts = _parts(result.blocks(_MOST_ROWS), result.rate_unit)
    name = type(result).__name__
    _write(
        path, "result", name=name, answer=first.removesuffix("."), statements=others, parts=parts
    )
    return None


def _write_with_map(
    plan: Allocation,
    subject: object,
    path: PathLike,
    against: Plans,
    sweep: SweepSource | None,
    study: StudySource | None,
) -> Verdict:
    plans, verdict, layout = labelled_plans(plan, against), verify(plan), lay_out(plan.network)
    data = network_data(plan, layout) | flow_data(plan)
    data |= {
        "unit": plan.rate_unit._asdict(),
        "proved": plan.claim if verdict.ok else "nothing",
        "sorted": sorted_data(plans),
        "sweep": None if sweep is None else sweep_data(sweep, plan),
        "study": None if study is None else study_data(study),
        "expansion": expansion_data(subject) if isinstance(subject, Expansion) else None,
    }
    headline, blocks = plan_headline(plan, verdict, plans), list[Block]()
    if isinstance(subject, Expansion):
        headline = expansion_headline(subject, verdict, plans)
    elif isinstance(subject, Sweep):
        headline, blocks = sweep_headline(subject, headline), [*subject.remarks(_MOST_ROWS)]
    elif plan.by is not None:
        blocks = [plan.totals().head(_MOST_ROWS)]
    _write(
        path,
        "page",
        **{name: getattr(headline, name) for name in ("name", "answer", "statements")},
        parts=_parts(blocks, plan.rate_unit),
        headline=headline,
        unit=plan.rate_unit,
        layout=layout,
        flow_count=len(plan.flows),
        data=data,
        modules=import_map(),
        plotly=Markup(get_plotlyjs()),
    )
    return verdict


def _parts(blocks: Iterable[Block], unit: RateUnit) -> Iterator[tuple[str, Any, Any]]:
    """Yield each block's title, table of text and paragraphs."""
    for block in blocks:
        if isinstance(block, Facts):
            yield "", TextTable(("", ""), block.rows), ()
        elif len(block):
            yield (
                (block.title, block.text(unit), ())
                if isinstance(block, Table)
                else ("", None, block)
            )


def _write(path: PathLike, template: str, **content: Any) -> None:
    templates = Environment(
        loader=PackageLoader(__package__, "assets"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    templates.filters.update(grouped="{:,}".format, packed=packed)
    page = templates.get_template(f"{template}.html.j2").render(
        colours=COLOURS, version=version("fairlane"), **content
    )
    with atomic_path(path) as scratch:
        scratch.write_text(page, encoding="utf-8")
