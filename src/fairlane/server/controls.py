"""What the live page's controls need: the list of changes, and the values that can be edited."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any

from fairlane.model.network import Network
from fairlane.model.units import parse_capacity
from fairlane.modelling.edits import links_named
from fairlane.output import printable
from fairlane.reports.naming import method_name
from fairlane.reports.page.packing import Data, rounded, texts
from fairlane.reports.page.scenario_data import arcs_of
from fairlane.server.session import Answer, Session

_METHODS = {"exact": "The optimum", "ecmp": "ECMP"}
_KINDS = {"link": "Link", "node": "Site", "group": "Duct"}


def live_data(session: Session, answer: Answer) -> Data:
    """Capacities and metrics are those before any failure or scale."""
    network, by = answer.model.network, session.by
    circuit = {link: network.links[span[0]].id for span in network.spans() for link in span}
    methods = dict.fromkeys([*_METHODS, session.method, answer.plan.problem.options.method])
    has_choice = not answer.model.options.get("keep_splits")
    return {
        "scenario": answer.table,
        "changes": list_changes(session, answer),
        "start": {"method": session.method, "growth": session.model.base.growth},
        "opening": session.opening,
        "saved": session.saved,
        "methods": {name: _method_title(name) for name in methods if has_choice},
        "by": by if by in answer.model.flows.extra else None,
        "circuit": texts(f"link:{circuit[link]}" for link in network.arc_link.tolist()),
        "downAs": dict(_down_as(network, answer.table.get("down", ()), circuit)),
        "capacity": rounded(network.capacity),
        "metric": network.weight,
        "ducts": _ducts(session.model.network),
    }


def _down_as(
    network: Network, down: list[str], circuit: dict[int, str]
) -> Iterator[tuple[str, str]]:
    """Pair the map's name of each failed link or site with the scenario's, which may be "A-B"."""
    for name in down:
        if name.startswith("node:") or name in network.node_index:
            yield printable(f"node:{name.removeprefix('node:')}"), name
        elif not (name.startswith("group:") or name in network.risk_groups):
            yield from ((printable(f"link:{circuit[at]}"), name) for at in network.links_of(name))
        else:
            yield printable(f"group:{name.removeprefix('group:')}"), name


@lru_cache(maxsize=1)
def _ducts(network: Network) -> list[Data]:
    return [
        {"name": printable(name), "arcs": arcs_of(network, network.links_of(f"group:{name}"))}
        for name in sorted(network.risk_groups)
    ]


def list_changes(session: Session, answer: Answer) -> list[Data]:
    """Each has its `text`, the `field` that holds it, and the fields that it `carries`."""
    return [
        {"field": field, "text": printable(text), "carries": _carried(answer, *field)}
        for field, text in _changes(session, answer)
    ]


def _changes(session: Session, answer: Answer) -> Iterator[tuple[tuple[str, ...], str]]:
    table, start, network = answer.table, session.model, answer.model.network

    def rate(given: Any) -> str:
        return session.start.plan.rate_unit.show(parse_capacity(given))

    if "method" in table:
        yield ("method",), f"Routing: {_method_title(table['method'])}"
    for key, what in (("growth", "Traffic"), ("scale", "All capacities")):
        if key in table:
            yield (key,), f"{what} \N{MULTIPLICATION SIGN} {table[key]:g}"
    for name in table.get("down", ()):
        kind, _, rest = name.partition(":")
        if kind == "link" and len(links := network.links_of(name)) <= 2 - network.duplex:
            rest = network.link_name(links[0])
        what = f"{_KINDS[kind]} {rest}" if kind in _KINDS else name
        yield ("down", name), f"{rest if rest.lower().startswith('duct') else what} fails"
    for row in table.get("add_links", ()):
        ends = f"{row['source']}-{row['target']}"
        yield ("add_links", row["id"]), f"New link {ends} of {rate(row['capacity'])} ({row['id']})"
    for row in table.get("add_flows", ()):
        ends, kind = f"{row['source']} → {row['target']}", f", class {row.get('class')}"
        text = f"New flow {ends} of {rate(row['demand'])}{kind * ('class' in row)}"
        yield ("add_flows", row["id"]), text
    for key, field, show in (("capacity", "capacity", rate), ("metric", "weight", _number)):
        for name, value in table.get(key, {}).items():
            first, *others = links_named(network, name)
            what = name if others or not network.duplex else network.link_name(first)
            olds = start.network.links[first : first + 1]
            was = "".join(f"{show(getattr(old, field))} → " for old in olds)
            yield (key, name), f"{key.capitalize()} of {what}: {was}{show(value)}"
    for name, value in table.get("demand", {}).items():
        row = answer.model.flows.index(name)
        was = "".join(f"{rate(old)} → " for old in start.flows.ceiling[row : row + 1])
        yield ("demand", name), f"Demand of {name}: {was}{rate(value)}"


def _carried(answer: Answer, key: str, name: str = "") -> list[tuple[str, str]]:
    """Return the changes that are to a new link or flow, and so cannot outlive it."""
    table, network = answer.table, answer.model.network
    if key != "add_links":
        return [("demand", name)] * (key == "add_flows")
    own = set(links_named(network, name))
    return [
        (other, one)
        for other in ("down", "capacity", "metric")
        for one in table.get(other, ())
        if not one.startswith(("node:", "group:"))
        and own >= set(network.links_of(one) if other == "down" else links_named(network, one))
    ]


def _number(value: Any) -> str:
    return f"{float(value):.10g}"


def _method_title(method: str) -> str:
    return _METHODS.get(method) or method_name(method)
