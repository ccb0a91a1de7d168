"""Read the paths that flows may use, or that they use today."""

from collections import defaultdict
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from fairlane.errors import InputError, counted, listing
from fairlane.model.arrays import Floats
from fairlane.model.flows import Flows
from fairlane.model.network import Network
from fairlane.model.routing import Paths, Routing
from fairlane.output import PathLike
from fairlane.readers.account.lines import review_text
from fairlane.readers.account.wording import located, shown, warn
from fairlane.readers.formats.recognition import Recogniser
from fairlane.readers.formats.tunnels_table import Tracer, fit_as_tunnels, tunnel_rows
from fairlane.readers.objects import FlowsLike, NetworkLike, as_flows, as_network
from fairlane.readers.options import ReadOptions, reading
from fairlane.readers.tables.headings import columns_for
from fairlane.readers.tables.table import Table

_Tunnel = tuple[int, tuple[int, ...]]


if TYPE_CHECKING:
    from pandas import DataFrame


def read_tunnels(
    path: "PathLike | DataFrame", network: NetworkLike, flows: FlowsLike, **options: Any
) -> Paths:
    """Return the paths of a table with one a row, as its `hops`, its `links`, or both.

    A row serves the `flow` that it names, or else every one of `flows` between the path's ends in
    `network`. The paths have the table's `share`, or else its `weight` or `rate`, for solving with
    `keep_splits`. The keywords match the command's options, such as `column` and `encoding`.

    >>> with open("tunnels.csv", "w") as file:
    ...     print("hops", "A > B > C", sep="\\n", file=file)
    >>> line = Network([("A", "B", 10), ("B", "C", 10)])
    >>> read_tunnels("tunnels.csv", line, Flows(["A"], ["C"])).hops.tolist()
    [2]
    """
    network = as_network(network)
    flows = as_flows(flows, network)
    with reading(options) as how:
        table = Recogniser(how, fit_as_tunnels).table(path)
        amount = next(filter(table.has, ("share", "rate")), None)
        rows = tunnel_rows(table, *filter(None, (amount, "unit" * (amount == "rate"))))
        tracer, amounts = Tracer(network, flows), _shares(table, amount, how)
        review_text(table)
        table.account.tell(table.name, how.notes)
        tunnels: dict[_Tunnel, float] = defaultdict(float)
        idle = []
        for row, fields in enumerate(rows):
            with located(table.cells.place(row)):
                served, arcs = tracer.tunnel(*fields)
            for flow in served:
                tunnels[flow, arcs] += 0 if amounts is None else amounts[row]
            if not served:
                idle.append(row)
        if not tunnels:
            raise InputError(
                f"{table.name}: no path joins the ends of any flow. Give this plan's tunnels."
            )
        if idle:
            count = counted(len(idle), "path")
            warn(f"{table.cells.place(idle[0])}: ignored {count} that no flow can use.")
        listed = sorted(tunnels, key=lambda tunnel: tunnel[0])
        paths = Paths.of(listed)
        if amounts is None or _are_dropped(table, paths, how):
            return paths
    return replace(paths, share=np.array([tunnels[tunnel] for tunnel in listed]))


def _shares(table: Table, role: str | None, options: ReadOptions) -> Floats | None:
    try:
        return _amounts(table, role) if role else None
    except InputError as error:
        if options.keep_splits:
            raise
        warn(f"{error} Until then, the tunnels have no shares.")
        return None


def _are_dropped(table: Table, paths: Paths, options: ReadOptions) -> bool:
    """Name the shares that will play no part. A Python caller may ask for them when solving."""
    is_open = options.keep_splits is None and not (options.flags or options.strict)
    if options.keep_splits or is_open:
        return False
    if len(set(paths.flow.tolist())) < len(paths):
        columns = sorted(c for role in ("share", "rate") for c in columns_for(role, table.header))
        warn(
            f"{table.name}: ignored {listing(shown(table.header[c]) for c in columns)}, since the "
            "splits are chosen afresh. To score them as they stand, pass --keep-splits. To accept "
            "that, pass --column ignore=HEADING for each."
        )
    return True


def read_routing(path: PathLike, network: Network, flows: Flows, **options: Any) -> Routing:
    """Return a tunnels table's paths with their rates. Flows and links that have gone are left out.

    Without a `rate` column, each flow's demand is split by the `share` or `weight` column, or
    evenly. A flow that wants more than its paths can carry is taken to fill the narrowest.
    """
    with reading(options) as how:
        table = Recogniser(how, fit_as_tunnels).table(path)
        has_rates = table.has("rate")
        rows = tunnel_rows(table, *(("rate", "unit") if has_rates else ("share",)))
        amounts = _amounts(table, "rate" if has_rates else "share")
        table.account.tell(table.name, how.notes)
        found = _surviving(table, rows, amounts, Tracer(network, flows), set(flows.ids))
    tunnels = sorted(found, key=lambda tunnel: tunnel[0])
    routing = Routing(Paths.of(tunnels), np.array([found[tunnel] for tunnel in tunnels]))
    return routing if has_rates else _filled(routing, network, flows)


def _amounts(table: Table, role: str) -> Floats:
    if role not in table.roles:
        return np.ones(len(table.cells))
    column = table.roles[role]
    unit = table.unit(column) if role == "rate" else None
    cells = table.cells.columns[column]
    is_percent = np.array(["%" in cell and not unit for cell in cells])
    cells[:] = [cell.rstrip("% ") if "%" in cell and not unit else cell for cell in cells]
    amounts = table.read_numbers({role: unit})[role]
    if is_percent.any() and (is_part := ~is_percent & (amounts > 0) & (amounts < 1)).any():
        row = int(np.argmax(is_part))
        warn(
            f"{table.cells.place(row)}: the share was read as {amounts[row]:g}%, since others are "
            "percentages. Write them all alike."
        )
    review_text(table, [(column, unit)] if unit else [])
    if not (is_usable := np.isfinite(amounts) & (amounts >= 0)).all():
        place = table.cells.place(int(np.argmin(is_usable)))
        raise InputError(f"{place}: the {role} is not usable. Give a finite number, 0 or more.")
    return amounts


def _surviving(
    table: Table, rows: list[tuple[str, ...]], amounts: Floats, tracer: Tracer, ids: set[str]
) -> dict[_Tunnel, float]:
    found: dict[_Tunnel, float] = defaultdict(float)
    gone = []
    for row in np.flatnonzero(amounts).tolist():
        try:
            if rows[row][0] and rows[row][0] not in ids:
                raise InputError(f"there is no flow {shown(rows[row][0])}.")
            served, arcs = tracer.tunnel(*rows[row])
            if not served:
                raise InputError("no flow runs between its ends.")
        except InputError as error:
            gone.append(f"{table.cells.place(row)}: {str(error).partition('. ')[0].rstrip('.')}")
            continue
        for flow in served:
            found[flow, arcs] += amounts[row] / len(served)
    if not found:
        reason = gone[0] if gone else f"{table.name}: every rate is 0"
        raise InputError(f"{reason}, and no other row is of use. Give this network's tunnels.")
    if gone:
        warn(f"{gone[0]}. Left out {counted(len(gone), 'tunnel')} whose flow or path has gone.")
    return found


def _filled(split: Routing, network: Network, flows: Flows) -> Routing:
    paths, shares = split.paths, split.shares
    capacity = network.bundles.total(network.capacity)
    narrowest = np.minimum.reduceat(capacity[paths.arcs], paths.start[:-1])
    totals = flows.ceiling
    np.minimum.at(totals, paths.flow, np.where(narrowest > 0, narrowest / shares, np.inf))
    return Routing(paths, np.nan_to_num(totals, posinf=0.0)[paths.flow] * shares)
