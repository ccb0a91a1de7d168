"""What a page with a map holds. The report and the live what-if both render this."""

from collections.abc import Iterable, Iterator
from copy import copy
from dataclasses import replace
from typing import Any, NamedTuple

from fairlane.allocation.result import Allocation
from fairlane.reports.maps.layout import Layout, lay_out
from fairlane.reports.naming import Plans, labelled_plans
from fairlane.reports.page.chart_data import sorted_data, study_data
from fairlane.reports.page.differences import class_changes, difference, group_table
from fairlane.reports.page.flow_data import flow_data
from fairlane.reports.page.headline import expansion_headline, plan_headline, sweep_headline
from fairlane.reports.page.network_data import network_data
from fairlane.reports.page.purchase_data import Before, expansion_data
from fairlane.reports.page.scenario_data import sweep_data
from fairlane.reports.results import StudySource, SweepSource
from fairlane.results.result import Block, Facts
from fairlane.results.table import RateUnit, Table
from fairlane.studies.expansion.result import Expansion
from fairlane.studies.sweep.result import Sweep
from fairlane.text_table import TextTable
from fairlane.verification.verdict import verify

MOST_ROWS = 1000
# The page has its own, richer form of the summary's tables that are titled so.
_OWN_TABLES = ("Short flows", "Flows that want more", "Bottlenecks")
_SWEPT_AFRESH = "A sweep shares each failure out afresh. Its figures are not this plan's promise."


class Part(NamedTuple):
    """A block of a summary: a table of text under its title, or paragraphs."""

    title: str
    table: TextTable | None
    lines: Iterable[str] = ()


def plan_content(
    plan: Allocation,
    subject: object = None,
    *,
    against: Plans = (),
    sweep: SweepSource | None = None,
    study: StudySource | None = None,
    start: Allocation | None = None,
    layout: Layout | None = None,
    most_flows: int | None = None,
) -> dict[str, Any]:
    """Return the template's values. `subject` is the sweep or purchase that the page is about.

    A what-if shows its difference from the plan at the `start`.
    """
    plans, verdict = labelled_plans(plan, against), verify(plan)
    layout, unit = layout or lay_out(plan.network), (start or plan).rate_unit
    facts, blocks = _summary(plan)
    headline, before = plan_headline(plan, verdict, plans, facts), None
    if isinstance(subject, Expansion):
        before = Before.of(subject)
        headline = expansion_headline(subject, headline, verdict, before.plan)
        blocks = [*before.blocks(), *blocks]
    elif isinstance(subject, Sweep):
        headline = sweep_headline(subject, headline)
        blocks = [*subject.remarks(MOST_ROWS), *blocks]
    if sweep is not None and plan.solution.survival:
        headline = replace(headline, notices=[*headline.notices, _SWEPT_AFRESH])
    data = network_data(plan, layout, start) | flow_data(plan, start, most_flows)
    data |= {
        "unit": unit._asdict(),
        "proved": plan.claim if verdict.ok else "nothing",
        "sorted": sorted_data(plans),
        "sweep": None if sweep is None else sweep_data(sweep, plan),
        "study": None if study is None else study_data(study),
        "expansion": before and expansion_data(before, layout),
        "live": None,
        "survives": plan.solution.survival is not None,
    }
    return {
        **{name: getattr(headline, name) for name in ("name", "answer", "statements")},
        "headline": headline,
        "difference": "" if start is None else difference(plan, start),
        "class_changes": class_changes(plan, start) if start else [],
        "groups": list(parts([] if plan.by is None else [group_table(plan, start)], unit)),
        "parts": list(parts(blocks, unit)),
        "unit": unit,
        "layout": layout,
        "data": data,
        "verdict": verdict,
    }


def _summary(plan: Allocation) -> tuple[list[tuple[str, str]], list[Block]]:
    """Return the facts of a plan's summary, and its blocks that the page has no form of."""
    alone = copy(plan)  # which keeps the figures that are worked out already
    vars(alone).update(alternatives=(), by=None)
    facts: list[tuple[str, str]] = []
    others: list[Block] = []
    for block in alone.blocks(MOST_ROWS)[1:]:
        if isinstance(block, Facts):
            facts += block.rows
        elif not (isinstance(block, Table) and block.title.partition(" (")[0] in _OWN_TABLES):
            others.append(block)
    return facts, others


def parts(blocks: Iterable[Block], unit: RateUnit) -> Iterator[Part]:
    for block in blocks:
        if isinstance(block, Facts):
            yield Part("", TextTable(("", ""), block.rows))
        elif isinstance(block, Table) and len(block):
            yield Part(block.title, block.text(unit))
        elif not isinstance(block, Table) and block:
            yield Part("", None, block)
