"""Read flows."""

from typing import TYPE_CHECKING, Any

from fairlane.errors import InputError
from fairlane.model.flows import Flows
from fairlane.output import PathLike
from fairlane.readers.assembly.flow_rows import demand_rows, on_network, with_history
from fairlane.readers.assembly.scale import doubt_scale
from fairlane.readers.formats.content import Topology
from fairlane.readers.formats.flow_table import FlowRows, read_flow_rows
from fairlane.readers.formats.in_memory import (
    FlowsLike,
    NetworkLike,
    edges_as_flows,
    has_headings,
    is_graph,
    is_path,
    plain_flows,
)
from fairlane.readers.formats.purposes import fit_as_flows
from fairlane.readers.formats.recognition import Content, Recogniser
from fairlane.readers.histories import as_traffic
from fairlane.readers.networks import read_network
from fairlane.readers.options import reading
from fairlane.readers.tables.records import records_table
from fairlane.readers.tables.several import choose
from fairlane.readers.tables.table import Table
from fairlane.readers.tables.units import MBIT

if TYPE_CHECKING:
    from fairlane.model.history import History


def read_flows(
    source: "PathLike | FlowsLike",
    network: "NetworkLike | None" = None,
    *,
    history: "History | None" = None,
    **options: Any,
) -> Flows:
    """Return the flows of a table, of one traffic matrix, or of a network file's demands.

    `source` is a path, perhaps with a sheet as in "wan.xlsx#Demands", a topohub name, or any
    object that serves as flows, such as a DataFrame or a graph. With a `network`, a node that it
    lacks is an error. With a `history`, the source picks the pairs, and the history gives them
    their utilities and any weights that are left open. The other keywords match the command's
    options, such as `column`, `priorities`, `drop_unknown`, `merge`, `two_way` and `strict`.

    >>> with open("wants.csv", "w") as file:
    ...     print("from,to,Forecast (Gbps)", "A,B,2.5", sep="\\n", file=file)
    >>> read_flows("wants.csv", column={"demand": "Forecast (Gbps)"}).demand.tolist()
    [2500.0]
    """
    network = None if network is None else read_network(network)
    with reading(options, network) as how:
        recogniser = Recogniser(how, fit_as_flows, network)
        return flows_of(flows_content(source, recogniser), recogniser, history)


def flows_content(source: "PathLike | FlowsLike", recogniser: Recogniser) -> Content | Flows:
    options, network = recogniser.options, recogniser.network
    if is_graph(source):
        records = edges_as_flows(source, options.column.gives("demand"))
        places = [f"the graph, flow {row['source']}>{row['target']}" for row in records]
        return records_table("the graph", "NetworkX", records, options, places)
    if is_path(source) or has_headings(source):
        return recogniser.path(source)
    nodes = options.merge.unmerged_nodes or (network.nodes if network else None)
    return plain_flows(source, nodes, options)


def flows_of(
    content: Content | Flows, recogniser: Recogniser, history: "History | None" = None
) -> Flows:
    options, network = recogniser.options, recogniser.network
    if isinstance(content, Topology):
        content = own_demands(content) or content
    name = "the flows" if isinstance(content, Flows) else content.name
    rows = _rows(content, recogniser, needs_demand=history is None)
    if network is not None:
        rows = on_network(rows, name, network, options)
    if not (rows.flows.marks or isinstance(content, Flows)):
        doubt_scale(name, rows.flows.demand, rows.unit, network, options)
    if history is not None:
        rows = with_history(rows, history, options)
    flows = options.merge.flows(rows.flows, options.note)
    if len(rows.flows) and not len(flows):
        raise InputError(f"{name}: --merge leaves no flows. Merge fewer nodes.")
    return flows


def _rows(content: Content | Flows, recogniser: Recogniser, needs_demand: bool) -> FlowRows:
    options = recogniser.options
    if isinstance(content, Flows):
        ids = content.ids
        return FlowRows(content, lambda row: f"flow {ids[row]!r}", content.weight != 1, MBIT)
    if isinstance(content, Table) and content.kind not in ("wide", "matrix"):
        rows = read_flow_rows(content, needs_demand)
        content.account.tell(content.name, options.notes)
        if options.two_way:
            raise InputError(
                f"{content.name}: --two-way is for matrices. Add the reverse rows here."
            )
        return rows
    traffic = as_traffic(content, recogniser)
    traffic.account.tell(traffic.name, options.notes)
    return demand_rows(traffic, options)


def own_demands(topology: Topology) -> Content | None:
    """Return the demands that came in one file with a network, if there are any."""
    tables = [table for table in topology.tables if fit_as_flows(table)]
    if topology.demands or not tables:
        return topology.demands
    return choose(topology.name.partition(", sheet ")[0], tables, fit_as_flows, None)
