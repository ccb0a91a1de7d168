"""Read a network together with its flows, wherever those are."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from fairlane.errors import InputError, counted, listing
from fairlane.model.flows import Flows
from fairlane.model.network import Network
from fairlane.output import PathLike
from fairlane.readers.account.wording import shown, warn
from fairlane.readers.flows import flows_content, flows_of, own_demands
from fairlane.readers.formats.content import Topology
from fairlane.readers.formats.in_memory import FlowsLike, NetworkLike, is_path
from fairlane.readers.formats.purposes import fit_as_flows, purpose_of
from fairlane.readers.formats.recognition import Content, Recogniser
from fairlane.readers.networks import network_of, read_topology
from fairlane.readers.options import ReadOptions
from fairlane.readers.tables.headings import is_chosen, parse_heading
from fairlane.readers.tables.table import Table

if TYPE_CHECKING:
    from fairlane.model.history import History


def read_problem(
    network_source: "PathLike | NetworkLike",
    flows_source: "PathLike | FlowsLike | None",
    history_on: Callable[[Network], "History | None"],
    options: ReadOptions,
) -> tuple[Network, Flows]:
    """Without flows or a history, take the network's own demands, or else every pair of nodes."""
    topology = read_topology(network_source, options)
    network = network_of(topology, options)
    history = history_on(network)
    recogniser = Recogniser(options, fit_as_flows, network)
    if flows_source is not None and not (is_path(flows_source) and not flows_source):
        content = flows_content(flows_source, recogniser)
        if is_path(flows_source):
            _check_apart(topology, content)
        return network, flows_of(content, recogniser, history)
    if history is not None:
        return network, history.flows()
    if demands := own_demands(topology):
        flows = flows_of(demands, recogniser)
        where = shown(demands.label) if isinstance(demands, Table) else demands.unit
        options.note(
            f"The flows are the network's own {counted(len(flows), 'demand')}, in {where}."
        )
        return network, flows
    _doubt_unread_tables(topology)
    but = f", but for {counted(len(network.junctions), 'junction')}," if network.junctions else ""
    options.note(f"No flows were given, so every ordered pair of nodes{but} is one unlimited flow.")
    return network, Flows.all_pairs(network)


def _check_apart(topology: Topology, content: Content | Flows) -> None:
    """Refuse to read a table's capacities as its demands too."""
    if isinstance(content, Table) and (content.name, content.label) == topology.origin:
        keys = {parse_heading(text).key for text in content.header}
        is_chosen_demand = any(is_chosen(text, "demand") for text in content.header)
        if (
            keys.isdisjoint(("demand", "utility"))
            and content.has("capacity")
            and not is_chosen_demand
        ):
            raise InputError(
                f"{content.name}: this is the links table, and cannot be the flows as well. Give "
                "another file, or another sheet, like FILE#SHEET."
            )


def _doubt_unread_tables(topology: Topology) -> None:
    doubted = {part.name for part in topology.account.parts if part.doubt}
    for table in (table for table in topology.tables if table.label not in doubted):
        has_numbers = any(cell[:1].isdigit() for row in table.sample for cell in row[2:])
        if purpose_of(table) == "history":
            warn(f"{table.name}: this traffic over time was not used. Give the file to --history.")
        elif purpose_of(table) in (None, "links") and has_numbers:
            warn(
                f"{table.name}: the table headed {listing(map(shown, table.header))} was not "
                f"used. If it has the flows, give it as FLOWS, like FILE#{table.label}."
            )
