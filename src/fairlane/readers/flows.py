"""Read flows."""

from collections import Counter
from typing import Any

import numpy as np

from fairlane.errors import InputError, counted, listing
from fairlane.model.flows import Flows
from fairlane.model.history import History
from fairlane.model.network import Network
from fairlane.output import PathLike
from fairlane.readers.account.wording import located, warn
from fairlane.readers.formats.content import Pair, Traffic
from fairlane.readers.formats.flow_table import FlowRows, over_time, read_flow_rows
from fairlane.readers.formats.network_tables import is_links_table
from fairlane.readers.formats.recognition import Content, Recogniser
from fairlane.readers.options import ReadOptions
from fairlane.readers.tables.table import Table


def read_flows(
    source: PathLike,
    network: Network | None = None,
    *,
    history: History | None = None,
    **options: Any,
) -> Flows:
    """Read a flows table, one traffic matrix, or the demands in a network file or topohub name.

    With a `network`, a node that it lacks is an error. With a `history`, the file picks the pairs,
    and the history gives them their utilities and any weights that the file leaves open. The other
    keywords match the command's options, such as `merge`, `two_way`, `unit` and `decimal`.
    """
    recogniser = Recogniser(ReadOptions.of(options), _holds_flows, network)
    return flows_of(recogniser.path(source), recogniser, history)


def _holds_flows(table: Table) -> bool:
    is_list = table.kind == "pairs" and not is_links_table(table) and not table.has("time")
    return is_list or table.kind == "matrix"


def flows_of(content: Content, recogniser: Recogniser, history: History | None = None) -> Flows:
    options, network = recogniser.options, recogniser.network
    if isinstance(content, Table) and content.kind not in ("wide", "matrix"):
        rows = read_flow_rows(content)
        if options.two_way:
            raise InputError(
                f"{content.name}: --two-way is for matrices. Add the reverse rows here."
            )
    else:
        from fairlane.readers.histories import as_traffic

        rows = _demand_rows(as_traffic(content, recogniser), options)
    if network is not None:
        _check_ends(rows, network, options)
    if history is not None:
        rows = _with_history(rows, history, options)
    flows = options.merge.flows(rows.flows)
    if not len(flows):
        raise InputError(f"{content.name}: --merge leaves no flows. Merge fewer nodes.")
    return flows


def _check_ends(rows: FlowRows, network: Network, options: ReadOptions) -> None:
    ends = rows.flows.sources, rows.flows.targets
    unknown = {node for node in set().union(*ends) if options.merge(node) not in network.node_index}
    for row, pair in enumerate(zip(*ends, strict=True) if unknown else ()):
        for node in filter(unknown.__contains__, pair):
            raise InputError(f"{rows.place(row)}: {options.merge.unknown(node, network)}")


def _demand_rows(traffic: Traffic, options: ReadOptions) -> FlowRows:
    """Return a flow of weight 1 for each demand above 0."""
    if len(traffic.rates) > 1:
        raise over_time(traffic.name)
    ids = traffic.ids or [""] * len(traffic.pairs)
    listed = list(zip(traffic.pairs, traffic.rates[0].tolist(), ids, strict=True))
    if inner := sum(source == target and rate > 0 for (source, target), rate, _ in listed):
        warn(f"{traffic.name}: dropped {counted(inner, 'demand')} from a node to itself.")
    listed = [demand for demand in listed if demand[0][0] != demand[0][1]]
    demands = [demand for demand in listed if demand[1] > 0]
    if not demands:
        raise InputError(f"{traffic.name}: there is no demand above 0. Give another matrix.")
    if idle := sum(rate == 0 for _, rate, _ in listed):
        warn(f"{traffic.name}: left out {counted(idle, 'pair')} with demand 0.")
    pairs = {pair for pair, _, _ in demands}
    one_way = [(pair[::-1], rate, "") for pair, rate, _ in demands if pair[::-1] not in pairs]
    if options.two_way:
        demands += one_way
    elif len(one_way) == len(demands) > 1:
        warn(
            f"{traffic.name}: no demand has its reverse, so they may be meant as undirected. Each "
            "was read as one flow from its source to its target; --two-way adds the flow back."
        )
    ends, rates, ids = zip(*demands, strict=True)
    with located(traffic.name):
        flows = Flows(*zip(*ends, strict=True), ids=ids, demand=rates, generated=traffic.generated)
    return FlowRows(
        flows, lambda row: f"{traffic.name}, pair {'>'.join(ends[row])}", np.zeros(len(flows), bool)
    )


def _with_history(rows: FlowRows, history: History, options: ReadOptions) -> FlowRows:
    flows, merge = rows.flows, options.merge
    if flows.utilities.present.any():
        place = rows.place(int(np.argmax(flows.utilities.present)))
        raise InputError(
            f"{place}: this flow has a utility, but the history gives it one too. Drop either."
        )
    measured = history.flows()
    columns = {
        pair: row for row, pair in enumerate(zip(measured.sources, measured.targets, strict=True))
    }
    pairs: list[Pair] = [
        (merge(s), merge(t)) for s, t in zip(flows.sources, flows.targets, strict=True)
    ]
    uses = Counter(pairs)
    for row, pair in enumerate(pairs):
        if pair[0] != pair[1] and (pair not in columns or uses[pair] > 1):
            problem = (
                f"{uses[pair]} flows would each claim all of the history's"
                if pair in columns
                else "the history has no"
            )
            remedy = (
                "Keep one flow a pair."
                if pair in columns
                else "Remove the flow, or widen the history."
            )
            raise InputError(f"{rows.place(row)}: {problem} traffic for {'>'.join(pair)}. {remedy}")
    if unused := [">".join(pair) for pair in columns if pair not in uses]:
        warn(
            f"the flows leave out {counted(len(unused), 'pair')} of the history: {listing(unused)}."
        )
    # A flow inside a merged node is about to be dropped, so any column will do for it.
    picked = np.array([columns.get(pair, 0) for pair in pairs])
    weight = np.where(rows.has_weight, flows.weight, measured.weight[picked])
    demand = np.minimum(flows.demand, np.maximum(measured.demand[picked], flows.minimum))
    flows = flows.replace(utilities=measured.utilities.take(picked), weight=weight, demand=demand)
    flows.generated |= history.generated
    return rows._replace(flows=flows)
