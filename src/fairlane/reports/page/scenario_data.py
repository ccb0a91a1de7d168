"""The parts of a report that are about a sweep of failures."""

import os
import warnings
from collections.abc import Iterable
from contextlib import suppress

import numpy as np
from pandas import DataFrame, to_numeric

from fairlane.allocation.result import Allocation
from fairlane.errors import InputError, InputWarning, listing
from fairlane.model.network import Network
from fairlane.model.units import format_rate
from fairlane.modelling.identity import network_digest
from fairlane.modelling.scenario import INTACT
from fairlane.output import printable
from fairlane.reports.naming import method_name, method_of
from fairlane.reports.page.chart_data import series
from fairlane.reports.page.packing import Data, rounded, texts
from fairlane.reports.results import Measure, RankedSweep, SweepSource, ranked_sweep
from fairlane.studies.sweep.result import Sweep

_WORST_SCENARIOS = 15
_MOST_CLASSES = 4
_NUMBERS = ("total_rate", "shortfall", "short_flows", "disconnected_flows", "rule_breaking_flows")


def sweep_data(source: SweepSource, plan: Allocation) -> Data:
    """Return every row of a sweep, what fails in each, and charts of the worst scenarios."""
    flows, network = plan.flows, plan.network
    sweep = ranked_sweep(source, bool(flows.utilities.present.all()), flows.priority_names)
    rows, measures = sweep.rows, sweep.telling(_MOST_CLASSES)
    numbers = rows.reindex(columns=_NUMBERS).apply(to_numeric, errors="coerce").astype(float)
    names, notes, down = (
        [cell if isinstance(cell, str) else "" for cell in cells]
        for cells in (rows.scenario.map(str), rows.note, rows.down)
    )
    failures = dict(zip(names, down, strict=True))
    failed = [_named_failure(network, *failure) for failure in failures.items()]
    _check_network(source, rows, network, dict(zip(failures, failed, strict=True)))
    _doubt_traffic(rows, plan)
    labels = dict(zip(rows.scenario, rows.description, strict=True))
    carried = Measure("total_rate", "All flows", "rate")
    return {
        "rows": {name: rounded(numbers[name].to_numpy()) for name in _NUMBERS}
        | {
            "scenario": texts(names),
            "label": texts(rows.description.map(str)),
            "method": texts(rows.method),
            "methodName": texts(map(method_name, rows.method)),
            "status": texts(rows.status),
            "note": texts(notes),
            "failure": list(map({name: at for at, name in enumerate(failures)}.get, names)),
        },
        "failures": failed,
        "measures": [
            _measure(one)
            | {"values": rounded(rows[one.column].to_numpy(float)), "starved": _starved(rows, one)}
            for one in measures
        ],
        "worst": texts(
            str(labels[name]) for name in sweep.worst("total_rate", _WORST_SCENARIOS).index
        ),
        "charts": [
            *(_chart(sweep, one, one.axis_title) for one in measures),
            _chart(sweep, carried, "Carried"),
        ],
        "isPooled": sweep.is_pooled,
        "loads": _worst_loads(source, plan) if isinstance(source, Sweep) else None,
    }


def _worst_loads(sweep: Sweep, plan: Allocation) -> Data | None:
    """Return each arc's highest utilisation under the plan's method, and the failure behind it."""
    network, method = plan.network, method_of(plan)
    rows = {(row.link, row.source): row for row in sweep.link_loads or () if row.method == method}
    if not rows:
        return None
    ends = zip(network.arc_link.tolist(), network.tail.tolist(), strict=True)
    worst = [rows[network.links[link].id, network.nodes[tail]] for link, tail in ends]
    return {
        "share": rounded(np.array([row.worst_utilization for row in worst])),
        "cause": texts(sweep.backdrop.label(row.scenario) for row in worst),
        "isOffered": plan.problem.options.has_fixed_routes,
    }


def _check_network(
    source: SweepSource, rows: DataFrame, network: Network, failures: dict[str, Data | None]
) -> None:
    """Refuse the sweep of another network. An older table can be told only by its names."""
    if "network" in rows and rows.network.notna().all() and rows.network.all():
        fault = "other links, capacities or metrics" * any(rows.network != network_digest(network))
    else:
        kinds = ("link:", "node:")
        strays = [name for name, one in failures.items() if not one and name.startswith(kinds)]
        fault = listing(strays, 3)
    if fault:
        place = f"{source}: this is" if isinstance(source, str | os.PathLike) else "this is"
        raise InputError(
            f"{place} a sweep of another network than the plan's: it has {fault}. "
            "Sweep the plan's own network, with the same links down."
        )


def _doubt_traffic(rows: DataFrame, plan: Allocation) -> None:
    """On the page, a sweep passes for one of the plan's own traffic."""
    demands = to_numeric(rows.reindex(columns=["demand"]).demand, "coerce").dropna()
    if len(demands) and not np.isclose(demands.max(), plan.outcome.demand, rtol=1e-6, atol=0):
        warnings.warn(
            f"the sweep is of {format_rate(demands.max())} of demand, but the plan of "
            f"{format_rate(plan.outcome.demand)}. Sweep the same flows.",
            InputWarning,
            stacklevel=4,
        )


def _measure(one: Measure) -> Data:
    return {"column": one.column, "heading": printable(one.title), "scale": one.scale}


def _starved(rows: DataFrame, one: Measure) -> list[int]:
    """Return how many of a class's flows stand at 0 in each row, where the table says."""
    counts = rows.reindex(columns=[f"class_{one.priority}_flows_at_0"]).iloc[:, 0]
    return [int(count) if 0 < count < np.inf else 0 for count in to_numeric(counts, "coerce")]


def _chart(sweep: RankedSweep, one: Measure, title: str) -> Data:
    worst, intact = sweep.worst(one.column, _WORST_SCENARIOS), sweep.intact(one.column)
    methods = [
        series(method, sweep.label(method), x=worst[method].tolist(), intact=intact.get(method))
        for method in worst
    ]
    return _measure(one) | {"title": title, "methods": methods}


def _named_failure(network: Network, name: str, down: str) -> Data | None:
    """Find what a scenario of a table takes down, or None if the plan's network cannot tell."""
    if not down and (name == INTACT.name or name.startswith("scale:")):
        return failure_data(network, (), ())
    # An id may itself hold a semicolon, and a table may lack the column.
    for parts in (down.split(";"), [down], [name]):
        with suppress(InputError):
            links = [link for part in parts for link in network.links_of(part)]
            nodes = [part.removeprefix("node:") for part in parts if part.startswith("node:")]
            return failure_data(network, links, nodes)
    return None


def failure_data(network: Network, links: Iterable[int], nodes: Iterable[str]) -> Data:
    return {"arcs": arcs_of(network, links), "nodes": list(map(network.node, nodes))}


def arcs_of(network: Network, links: Iterable[int]) -> list[int]:
    return np.flatnonzero(np.isin(network.arc_link, list(links))).tolist()
