"""What a plan keeps in its `supplement`: all that a reader can skip without misreading the rest.

Format 1 refuses unknown fields everywhere but at the top level, so later additions live here.
"""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from fairlane.allocation.plan_file.schema import (
    LinkDetails,
    ModuleRecord,
    SteeringRecord,
    Supplement,
)
from fairlane.allocation.result import Allocation
from fairlane.errors import InputError, suggestion
from fairlane.model.labels import cell_text
from fairlane.model.links import Link, Module
from fairlane.model.network import Network


def supplement_of(allocation: Allocation) -> Supplement:
    network, flows, options = allocation.network, allocation.flows, allocation.problem.options
    exact_rates, steering = allocation.solution.exact_rates, allocation.solution.steering
    details = map(_details, _with_pairs_named(network) if options.survive else network.links)
    cell = _cell if options.fair_by is None else _cell_of_same_text
    return Supplement(
        fair=None if options.fair == "rate" else options.fair,
        routing=None if options.routing == "shortest" else options.routing,
        links=[link for link in details if link != LinkDetails(link.id)],
        junctions=sorted(network.junctions),
        risk_groups={name: list(members) for name, members in network.risk_groups.items()},
        priority_names={int(key): str(name) for key, name in flows.priority_names.items()},
        period=flows.period,
        columns={heading: list(map(cell, cells)) for heading, cells in flows.extra.items()},
        exact_rates=None if exact_rates is None else exact_rates.tolist(),
        steering=None if steering is None else SteeringRecord(**asdict(steering)),
    )


def _with_pairs_named(network: Network) -> list[Link]:
    """Give directed links that fail together a circuit, or a reader might pair them otherwise."""
    links = list(network.links)
    parallel = Counter(frozenset((link.source, link.target)) for link in links)
    for span in network.spans():
        first = links[span[0]]
        is_ambiguous = len(span) > 1 and parallel[frozenset((first.source, first.target))] > 2
        if is_ambiguous and not any(links[position].circuit for position in span):
            for position in span:
                links[position] = replace(links[position], circuit=first.id)
    return links


def _details(link: Link) -> LinkDetails:
    modules = [ModuleRecord(module.size, module.price) for module in link.modules]
    return LinkDetails(link.id, link.latency, modules, link.circuit, link.capacity == math.inf)


def _cell(value: Any) -> Any:
    """Keep what JSON can hold, and turn anything else into its text."""
    if isinstance(value, np.number | np.bool_):
        value = value.item()
    if isinstance(value, float):
        return None if math.isnan(value) else float(value) if math.isfinite(value) else str(value)
    return value if value is None or type(value) in (bool, int) else str(value)


def _cell_of_same_text(value: Any) -> Any:
    """Tenants and their weights are read from cells' text, so that must not change."""
    kept, text = _cell(value), cell_text(value)
    return kept if cell_text(kept) == text else text


def with_details(links: Iterable[Link], details: list[LinkDetails]) -> list[Link]:
    """Return the links with their latencies, modules and circuits."""
    links = list(links)
    rows = {link.id: row for row, link in enumerate(links)}
    for one in details:
        if one.id not in rows:
            hint = suggestion(one.id, rows) or " Check the id."
            raise InputError(f"the network has no link {one.id!r}.{hint}")
        link = links[rows[one.id]]
        links[rows[one.id]] = replace(
            link,
            capacity=math.inf if one.unlimited and link.capacity else link.capacity,
            latency=one.latency,
            modules=tuple(Module(module.size, module.price) for module in one.modules),
            circuit=one.circuit,
        )
    return links
