"""Flows from a matrix, and flows fitted to the network and the history that they go with."""

import re
from collections import Counter
from typing import TYPE_CHECKING

import numpy as np

from fairlane.errors import InputError, counted, listing
from fairlane.model.flows import Flows
from fairlane.model.network import Network
from fairlane.readers.account.wording import located, warn
from fairlane.readers.assembly.unknown_nodes import refusal, report_dropped, unknown_among
from fairlane.readers.formats.content import Pair, Traffic
from fairlane.readers.formats.flow_table import FlowRows, over_time
from fairlane.readers.options import ReadOptions

if TYPE_CHECKING:
    from fairlane.model.history import History


def on_network(rows: FlowRows, name: str, network: Network, options: ReadOptions) -> FlowRows:
    """Refuse the names that the network lacks, or drop their flows if the options say so."""
    flows = rows.flows
    if unknown_among({*flows.sources, *flows.targets}, network, options):
        pairs = list(zip(flows.sources, flows.targets, strict=True))
        unknown = unknown_among((node for pair in pairs for node in pair), network, options)
        is_known = np.array(list(map(set(unknown).isdisjoint, pairs)))
        if not options.drop_unknown:
            raise refusal(rows.place(int(np.argmin(is_known))), unknown, network, options)
        if not is_known.any():
            raise InputError(f"{name}: --drop-unknown leaves no flows. Check the network.")
        report_dropped(name, counted(int((~is_known).sum()), "flow"), unknown, options)
        rows = rows.take(np.flatnonzero(is_known))
    return _with_known_avoid(rows, network, options) if any(rows.flows.avoid) else rows


def _with_known_avoid(rows: FlowRows, network: Network, options: ReadOptions) -> FlowRows:
    avoid, checked = rows.flows.avoid, {}
    for names in dict.fromkeys(avoid):
        with located(f"{rows.place(avoid.index(names))}, avoid"):
            checked[names] = [one for name in names for one in _known(name, network, options)]
    return rows._replace(flows=rows.flows.replace(avoid=[checked[names] for names in avoid]))


def _known(name: str, network: Network, options: ReadOptions) -> list[str]:
    """A name that the network lacks may be several, with commas or bars between."""
    try:
        network.links_of(options.merge(name))
    except InputError:
        if len(pieces := re.split(" *[,|] *", name)) == 1:
            raise
        return [one for piece in pieces if piece for one in _known(piece, network, options)]
    return [name]


def demand_rows(traffic: Traffic, options: ReadOptions) -> FlowRows:
    """Return a flow of weight 1 for each demand above 0."""
    if len(traffic.rates) > 1:
        raise over_time(traffic.name)
    ids = traffic.ids or [""] * len(traffic.pairs)
    hops = traffic.max_hops or [np.inf] * len(ids)
    listed = list(zip(traffic.pairs, traffic.rates[0].tolist(), ids, hops, strict=True))
    if inner := sum(source == target and rate > 0 for (source, target), rate, _, _ in listed):
        options.note(f"{traffic.name}: dropped {counted(inner, 'demand')} from a node to itself.")
    listed = [demand for demand in listed if demand[0][0] != demand[0][1]]
    demands = [demand for demand in listed if demand[1] > 0]
    if not demands:
        raise InputError(f"{traffic.name}: there is no demand above 0. Give another matrix.")
    if idle := sum(rate == 0 for _, rate, _, _ in listed):
        options.note(f"{traffic.name}: left out {counted(idle, 'pair')} with demand 0.")
    pairs = {pair for pair, _, _, _ in demands}
    one_way = [(p[::-1], rate, "", most) for p, rate, _, most in demands if p[::-1] not in pairs]
    if options.two_way:
        demands += one_way
    elif len(one_way) == len(demands) > 1:
        warn(
            f"{traffic.name}: no demand has its reverse, so they may be meant as undirected. Each "
            "was read as one flow from its source to its target; --two-way adds the flow back."
        )
    ends, rates, ids, hops = zip(*demands, strict=True)
    with located(traffic.name):
        flows = Flows(
            *zip(*ends, strict=True),
            ids=ids,
            demand=rates,
            max_hops=hops,
            **traffic.marks,
        )
    return FlowRows(
        flows,
        lambda row: f"{traffic.name}, pair {'>'.join(ends[row])}",
        np.zeros(len(flows), bool),
        traffic.unit,
    )


def with_history(rows: FlowRows, history: "History", options: ReadOptions) -> FlowRows:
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
    vars(flows).update(history.marks)
    flows.period = measured.period
    return rows._replace(flows=flows)
