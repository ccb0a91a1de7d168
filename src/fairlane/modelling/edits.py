"""A scenario's edits to the tables: new values for links and flows, and rows that are added."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from fairlane.errors import InputError, listing, suggestion
from fairlane.model.flow_columns import NUMBER_COLUMNS
from fairlane.model.flows import Flows
from fairlane.model.links import Link
from fairlane.model.network import Network
from fairlane.model.units import parse_capacity, parse_rate
from fairlane.model.utility.shapes import linear
from fairlane.model.utility.table import Utilities

Pairs: TypeAlias = tuple[tuple[str, Any], ...]
"""A table's items, in a form that can be hashed."""

_LINK_COLUMNS = ("source", "target", "capacity", "metric", "latency", "id")
_FLOW_COLUMNS = ("source", "target", "demand", "class", "id")
_UNSET = {"weight": 1.0, "minimum": 0.0, "max_latency": math.inf, "max_hops": math.inf}


class EditError(InputError):
    """One value of a scenario is wrong. `field` leads to it, like ("capacity", "A-B")."""

    def __init__(self, message: str, field: tuple[str | int, ...] = ()) -> None:
        super().__init__(message)
        self.field = field

    @property
    def place(self) -> str:
        """The field as a model file spells it, with rows counted from 1."""
        key, *rest = self.field or ("",)
        rest = rest * (key != "down")  # The message has the name.
        parts = (f"row {part + 1}" if isinstance(part, int) else part for part in rest)
        return " ".join([str(key).replace("_", "-"), *parts])


@contextmanager
def at_field(*field: str | int) -> Iterator[None]:
    """Make an error say which field it is about."""
    try:
        yield
    except InputError as error:
        raise EditError(str(error), (*field, *getattr(error, "field", ()))) from None


def links_named(network: Network, name: str) -> list[int]:
    """Return the link with an id, or else all those of a circuit, a bundle or "A-B"."""
    own = [at for at, link in enumerate(network.links) if link.id == name]
    if not own and (name in network.node_index or name in network.risk_groups):
        raise InputError(f"{name!r} is not a link. Give a link's id, or its ends like A-B.")
    return own or network.links_of(name)


def with_new_links(network: Network, rows: Sequence[Pairs]) -> Network:
    """Add a circuit for each row. In a directed network, that is a link each way."""
    for position, row in enumerate(rows):
        with at_field("add_links", position):
            link = _new_link(network, dict(row))
            back = replace(link, source=link.target, target=link.source)
            network = network.with_links([*network.links, link, *[back] * (not network.duplex)])
    return network


def with_link_values(network: Network, capacities: Pairs, metrics: Pairs) -> Network:
    links = list(network.links)
    for name, given in capacities:
        with at_field("capacity", name):
            for at in links_named(network, name):
                links[at] = replace(links[at], capacity=parse_capacity(given))
    for name, given in metrics:
        with at_field("metric", name):
            # A bundle has one metric, so a member's own would change nothing.
            lead = network.bundles.lead
            leads = lead[np.isin(network.arc_link, links_named(network, name))]
            for at in network.arc_link[np.isin(lead, leads)].tolist():
                links[at] = replace(links[at], weight=_number(given, "a metric"))
    return network.with_links(links) if capacities or metrics else network


def with_new_flows(flows: Flows, rows: Sequence[Pairs], network: Network | None) -> Flows:
    """Add a flow for each row. In a class with utilities, its own is its share of its demand."""
    for position, row in enumerate(rows):
        with at_field("add_flows", position):
            flows = _with_flow(flows, dict(row), network)
    return flows


def with_demands(flows: Flows, demands: Pairs) -> Flows:
    """Give flows new demands. As under growth, a utility stretches to ask for as much."""
    if not demands:
        return flows
    demand, asked = flows.demand.copy(), flows.ceiling
    curves = list(flows.utilities) if flows.utilities.present.any() else None
    for name, given in demands:
        with at_field("demand", name):
            row, rate = flows.index(name), parse_rate(given)
            if rate < flows.minimum[row]:
                raise InputError(f"{given} is below the minimum of flow {name!r}. Give more.")
            demand[row] = rate
            if curves and curves[row] and rate:
                own = flows.utilities.take(np.array([row]))
                curves[row] = own.stretched(rate / asked[row])[0] if asked[row] else linear(rate)
    return flows.replace(demand=demand, utilities=curves or flows.utilities)


def _new_link(network: Network, row: dict[str, Any]) -> Link:
    source, target = _ends(row, _LINK_COLUMNS, network)
    with at_field("capacity"):
        capacity = parse_capacity(_required(row, "capacity", "100G"))
    with at_field("metric"):
        metrics = np.unique(network.weight)
        if len(metrics) == 1:
            row.setdefault("metric", metrics[0])
        example = f"{np.median(metrics) if len(metrics) else 1:.0f}"
        metric = _number(_required(row, "metric", example), "a metric")
    with at_field("latency"):
        latency = _number(row["latency"], "a latency in ms") if "latency" in row else None
    with at_field("id"):
        taken = {name for link in network.links for name in (link.id, link.circuit)}
        free = (name for n in range(len(taken) + 1) if (name := f"new-{n + 1}") not in taken)
        if (name := str(row.get("id") or next(free))) in taken:
            raise InputError(f"there is a link {name!r} already. Give another id.")
    return Link(source, target, capacity, metric, name, latency)


def _with_flow(flows: Flows, row: dict[str, Any], network: Network | None) -> Flows:
    source, target = _ends(row, (*_FLOW_COLUMNS, *flows.extra), network)
    with at_field("demand"):
        demand = parse_rate(_required(row, "demand", "10G"))
    with at_field("class"):
        priority = _priority(flows, row.get("class"))
    # A column of the user's that names the class must name this flow's too.
    label = flows.priority_names.get(priority)
    labels = list(map(flows.priority_names.get, flows.priority.tolist()))
    own = {h: label if cells == labels else row.get(h) for h, cells in flows.extra.items()}
    utilities = Utilities(len(flows) + 1, flows.utilities.groups)
    if flows.utilities.present[flows.priority == priority].any():
        utilities = utilities.with_linear(np.array([len(flows)]), np.array([demand]))
    numbers = _UNSET | {"demand": demand, "priority": priority}
    kept: dict[str, Any] = flows.marks | {
        name: np.append(getattr(flows, name), numbers[name]) for name in NUMBER_COLUMNS
    }
    with at_field("id"):
        return Flows(
            [*flows.sources, source],
            [*flows.targets, target],
            ids=[*flows.ids, str(row.get("id", ""))],
            utilities=utilities,
            avoid=[*flows.avoid, ()] if any(flows.avoid) else None,
            extra={heading: [*cells, own[heading]] for heading, cells in flows.extra.items()},
            priority_names=flows.priority_names,
            period=flows.period,
            growth=flows.growth,
            **kept,
        )


def _priority(flows: Flows, given: Any) -> int:
    present = np.unique(flows.priority).tolist() or [0]
    known = {str(k): k for k in present} | {name: k for k, name in flows.priority_names.items()}
    if given is None and len(present) == 1:
        return int(present[0])
    if str(given) not in known:
        names = listing((flows.priority_names.get(k, str(k)) for k in present), 12)
        fault = "the class is missing" if given is None else f"there is no class {given!r}"
        raise InputError(f"{fault}. Give one of {names}.")
    return int(known[str(given)])


def _ends(row: Mapping[str, Any], columns: Sequence[str], network: Network | None) -> list[str]:
    for name in (name for name in row if name not in columns):
        hint = suggestion(name, columns) or f" Use {listing(columns, 12)}."
        raise EditError(f"there is no column {name!r}.{hint}", (name,))
    ends = []
    for end in ("source", "target"):
        with at_field(end):
            ends.append(str(_required(row, end, "a node's name")))
            if network is not None:
                network.node(ends[-1])
    if ends[0] == ends[1]:
        raise EditError(f"both ends are {ends[0]!r}. Give two nodes.", ("target",))
    return ends


def _required(row: Mapping[str, Any], name: str, example: str) -> Any:
    if row.get(name, "") == "":
        raise InputError(f"the {name} is missing. Give one, like {example}.")
    return row[name]


def _number(given: Any, what: str) -> float:
    try:
        number = float(given)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not 0 <= number < math.inf:
        raise InputError(f"{given!r} is not {what}. Give a number, 0 or more.")
    return number
