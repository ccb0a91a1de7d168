"""`write_report`: a plan or a purchase as one HTML page that needs no network."""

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
from fairlane.reports.page.headline import expansion_headline, plan_headline
from fairlane.reports.page.network_data import COLOURS, network_data
from fairlane.reports.page.packing import import_map, packed
from fairlane.reports.page.scenario_data import expansion_data, sweep_data
from fairlane.reports.results import StudySource, SweepSource
from fairlane.studies.expansion.result import Expansion
from fairlane.verification.verdict import Verdict, verify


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
    plan = _plan_of(allocation)
    plans, verdict, layout = labelled_plans(plan, against), verify(plan), lay_out(plan.network)
    data = network_data(plan, layout) | flow_data(plan)
    data |= {
        "proved": plan.claim if verdict.ok else "nothing",
        "sorted": sorted_data(plans),
        "sweep": None if sweep is None else sweep_data(sweep, plan),
        "study": None if study is None else study_data(study),
        "expansion": None,
    }
    if isinstance(allocation, Expansion):
        data["expansion"] = expansion_data(allocation)
        headline = expansion_headline(allocation, verdict, plans)
    else:
        headline = plan_headline(plan, verdict, plans)
    page = _render(headline=headline, layout=layout, flow_count=len(plan.flows), data=data)
    with atomic_path(path) as scratch:
        scratch.write_text(page, encoding="utf-8")
    return verdict


def _plan_of(given: Allocation | Expansion | PathLike) -> Allocation:
    return given.allocation if isinstance(given, Expansion) else as_plan(given)


def _render(**content: Any) -> str:
    templates = Environment(
        loader=PackageLoader(__package__, "assets"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    templates.filters.update(grouped="{:,}".format, packed=packed)
    return templates.get_template("page.html.j2").render(
        colours=COLOURS,
        modules=import_map(),
        plotly=Markup(get_plotlyjs()),
        version=version("fairlane"),
        **content,
    )
