"""Read flows."""

from typing import TYPE_CHECKING, Any

from fairlane.errors import InputError
from fairlane.model.flows import Flows
from fairlane.output import PathLike
from fairlane.readers.assembly.flow_rows import demand_rows, on_network, with_history
from fairlane.readers.assembly.scale import doubt_scale
from fairlane.readers.formats.content import Topology
from fairlane.readers.formats.flow_table import read_flow_rows
from fairlane.readers.formats.purposes import fit_as_flows
from fairlane.readers.formats.recognition import Content, Recogniser
from fairlane.readers.objects import NetworkLike, as_network
from fairlane.readers.options import reading
from fairlane.readers.tables.several import choose
from fairlane.readers.tables.table import Table

if TYPE_CHECKING:
    from fairlane.model.history import History


def read_flows(
    source: PathLike,
    network: "NetworkLike | None" = None,
    *,
    history: "History | None" = None,
    **options: Any,
) -> Flows:
    """Return the flows of a table, of one traffic matrix, or of a network file's demands.

    `source` is a path, perhaps with a sheet as in "wan.xlsx#Demands", or a topohub name. With a
    `network`, a node that it lacks is an error. With a `history`, the file picks the pairs, and
    the history gives them their utilities and any weights that the file leaves open. The other
    keywords match the command's options, such as `column`, `priorities`, `drop_unknown`, `merge`,
    `two_way`, `unit` and `strict`.

    >>> with open("wants.csv", "w") as file:
    ...     print("from,to,Forecast (Gbps)", "A,B,2.5", sep="\\n", file=file)
    >>> read_flows("wants.csv", column={"demand": "Forecast (Gbps)"}).demand.tolist()
    [2500.0]
    """
    network = None if network is None else as_network(network)
    with reading(options, network) as how:
        recogniser = Recogniser(how, fit_as_flows, network)
        return flows_of(recogniser.path(source), recogniser, history)


def flows_of(content: Content, recogniser: Recogniser, history: "History | None" = None) -> Flows:
    options, network = recogniser.options, recogniser.network
    if isinstance(content, Topology):
        content = own_demands(content) or content
    if isinstance(content, Table) and content.kind not in ("wide", "matrix"):
        rows = read_flow_rows(content, needs_demand=history is None)
        content.account.tell(content.name, options.notes)
        if options.two_way:
            raise InputError(
                f"{content.name}: --two-way is for matrices. Add the reverse rows here."
            )
    else:
        from fairlane.readers.histories import as_traffic

        traffic = as_traffic(content, recogniser)
        traffic.account.tell(traffic.name, options.notes)
        rows = demand_rows(traffic, options)
    if network is not None:
        rows = on_network(rows, content.name, network, options)
    if not rows.flows.generated:
        doubt_scale(content.name, rows.flows.demand, rows.unit, network, options)
    if history is not None:
        rows = with_history(rows, history, options)
    flows = options.merge.flows(rows.flows, options.note)
    if not len(flows):
        raise InputError(f"{content.name}: --merge leaves no flows. Merge fewer nodes.")
    return flows


def own_demands(topology: Topology) -> Content | None:
    """Return the demands that came in one file with a network, if there are any."""
    tables = [table for table in topology.tables if fit_as_flows(table)]
    if topology.demands or not tables:
        return topology.demands
    return choose(topology.name.partition(", sheet ")[0], tables, fit_as_flows, None)
