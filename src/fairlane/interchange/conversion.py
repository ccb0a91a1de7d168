"""Turn whatever was read into the text of a plain table."""

from collections.abc import Iterator

from fairlane.errors import InputError, counted, listing
from fairlane.interchange.identification import Identified
from fairlane.interchange.writing import flows_text, history_text, links_text, nodes_text
from fairlane.model.flows import Flows
from fairlane.model.history import History
from fairlane.readers.account.wording import warn
from fairlane.readers.formats.content import Nodes, Topology
from fairlane.readers.formats.purposes import fit_as_flows
from fairlane.readers.networks import network_of
from fairlane.readers.options import ReadOptions


def plain_table(found: Identified, options: ReadOptions) -> tuple[Iterator[str], str]:
    """Return the table's text, and a phrase that says what it holds and leaves out."""
    value = found.value
    if isinstance(value, Flows):
        return flows_text(value), counted(len(value), "flow")
    if isinstance(value, History):
        size = f"{counted(len(value), 'interval')} of {counted(len(value.pairs), 'pair')}"
        return history_text(value), size
    if isinstance(value, Nodes):
        return nodes_text(value), counted(len(value.names), "node")
    if not isinstance(value, Topology):
        raise InputError(
            f"{found.files[0].name}: this is not links, nodes, flows or a history. Use it as it is."
        )
    network = network_of(value, options)
    phrases = [counted(len(network.links), "duplex link" if network.duplex else "directed link")]
    if network.no_transit and options.nodes is None:
        warn(
            f"a links table cannot say that {listing(sorted(network.no_transit))} must pass "
            "nothing on. Convert the file --as nodes too, and give that table to --nodes."
        )
    if network.coordinates or network.router_ids or network.sids:
        what = "coordinates" if network.coordinates else "routers' identifiers"
        phrases.append(f"--as nodes gives the {what}")
    if value.demands or any(map(fit_as_flows, value.tables)):
        phrases.append("--as flows gives the demands")
    return links_text(network), "; ".join(phrases)
