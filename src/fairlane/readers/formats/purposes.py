"""What a table is for, as its headings and its name show."""

import re
from collections.abc import Container

from fairlane.readers.files.patterns import pattern
from fairlane.readers.tables.headings import IGNORED, columns_for, is_chosen, parse_heading
from fairlane.readers.tables.table import Table

_DATE_AND_TIME = pattern(r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}[ T]\d\d?:\d\d")
_OF_LINKS = pattern("link|circuit|network|topolog|edge|capacit|interface|trunk", re.I)
_OF_FLOWS = pattern("flow|demand|traffic|forecast|service", re.I)
# What only links have, for a table that has no capacities.
_OF_INVENTORIES = ("circuit", "bundle", "module")
_LINK_HEADINGS = (
    *("sidea", "aside", "terminationa", "remotehostname", "remotedevice", "remotedeviceid"),
    *("igpmetric", "ospfmetric", "isismetric", "ospfcost", "igpcost", "igpweight"),
)
# The tables of rates, link loads, worst loads, purchases and counters, as fairlane writes them.
_OF_RESULTS = (
    {"rate", "utility", "status"},
    {"load", "utilization", "bottleneck"},
    {"worst_utilization", "scenario"},
    {"modules", "added", "price"},
    {"counter", "misfit", "fault"},
)


def is_links_table(table: Table) -> bool:
    """A heading like "Bandwidth" suits links and flows alike. Then the sheet's name decides."""
    if table.kind != "pairs" or _is_results(table):
        return False
    keys = {parse_heading(text).key for text in table.header}
    has_capacity, has_demand = (
        role in keys or any(is_chosen(text, role) for text in table.header)
        for role in ("capacity", "demand")
    )
    said_links, said_flows = (bool(words.search(table.label)) for words in (_OF_LINKS, _OF_FLOWS))
    if said_links != said_flows and (
        has_capacity == has_demand or not keys & {"capacity", "demand"}
    ):
        return said_links and "utility" not in keys and not is_timed(table)
    is_flows = not has_capacity and (has_demand or not keys.isdisjoint(("utility", "rate")))
    is_inventory = any(map(table.has, _OF_INVENTORIES)) or not keys.isdisjoint(_LINK_HEADINGS)
    has_evidence = table.has("capacity") or not keys.isdisjoint(("metric", "ospfweight"))
    is_other = any(map(table.has, ("demand", "minimum", "priority", "hops"))) or "group" in keys
    return (has_evidence or (is_inventory and not is_other)) and not is_flows


def _is_results(table: Table) -> bool:
    return any(headings.issubset(table.header) for headings in _OF_RESULTS)


def is_timed(table: Table) -> bool:
    if table.kind == "wide":
        return True
    if table.has("time") or table.has("date"):
        has_own_rows = any(map(table.has, ("flow id", "capacity", "utility")))
        return table.has("rate") or (not has_own_rows and _repeats_pairs(table))
    # Inventories and forecasts have dates too, but their pairs seldom repeat.
    if {"capacity", "demand", "bandwidth"} & {parse_heading(text).key for text in table.header}:
        return False
    return table.has("rate") and _repeats_pairs(table) and bool(stamped_columns(table))


def _repeats_pairs(table: Table) -> bool:
    ends = (table.seen(c) for end in ("source", "target") for c in columns_for(end, table.header))
    pairs = list(zip(*ends, strict=True))
    return len(set(pairs)) < len(pairs)


def stamped_columns(table: Table) -> list[int]:
    """Return the columns whose cells are dates with times of day, whatever their headings."""
    return [
        column
        for column, heading in enumerate(table.header)
        if all(map(_DATE_AND_TIME.match, table.seen(column) or [""]))
        and not is_chosen(heading, IGNORED)
    ]


def is_traffic_table(table: Table) -> bool:
    return table.kind in ("wide", "matrix") or (table.kind == "pairs" and table.has("rate"))


def fit_as_flows(table: Table) -> int:
    """Return 2 for flows that are named so, 1 for other flows, and 0 for any other table."""
    if purpose_of(table) != "flows":
        return 0
    return 2 if _OF_FLOWS.search(table.label) else 1


def fit_as_history(table: Table) -> int:
    """Return 2 for traffic over time, 1 for a single matrix, and 0 for any other table."""
    if not is_traffic_table(table):
        return 0
    return 2 if is_timed(table) else int(not is_links_table(table))


def purpose_of(table: Table) -> str | None:
    """Return links, nodes, flows, history, tunnels, risk groups or results, if it is plain."""
    if table.kind is None and (table.has("source") or table.has("target")):
        return "links" if table.has("capacity") else "flows"  # Its reader will say what it lacks.
    if table.kind != "pairs":
        named = {"wide": "history", "matrix": "flows", "groups": "risk groups"}
        return named.get(table.kind or "", table.kind)
    header = set(table.header)
    if is_timed(table):
        return "history"
    if _is_results(table):
        return "results"
    has_figures = table.has("capacity") or table.has("utility") or "demand" in header
    if {"flow", "hops"} <= header or (table.has("hops") and not has_figures):
        return "tunnels"
    if "group" in header and len(header) == 3:
        return "risk groups"
    return "links" if is_links_table(table) else "flows"


def review_others(table: Table, nodes: Container[str] = ()) -> None:
    """Account for the other tables of a file. One that could have been meant instead is a doubt.

    So is one of no known kind whose rows have figures on pairs of `nodes`.
    """
    kind = "sheet" if table.format == "xlsx" else "table"
    own = purpose_of(table) if table.others else None
    for other in table.others:
        purpose = purpose_of(other)
        if purpose is None and not table.was_named and _is_about_pairs(other, nodes):
            doubt = "It has figures on pairs of nodes. To read it, name its headings with --column."
            table.account.unused(kind, other.label, doubt)
        elif purpose is None:
            table.account.unused(kind, other.label)
        elif purpose == own and not table.was_named:
            doubt = f"It holds {own} too. Name the {kind} that is meant, like FILE#{table.label}."
            table.account.unused(kind, other.label, doubt)
        else:
            table.account.apart(kind, other.label, purpose)


def _is_about_pairs(table: Table, nodes: Container[str]) -> bool:
    return any(
        len({cell for cell in row if cell in nodes}) > 1
        and any(cell[:1].isdigit() and cell not in nodes for cell in row)
        for row in table.sample
    )
