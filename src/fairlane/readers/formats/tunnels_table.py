"""The tunnels table: one path a row."""

from collections import Counter, defaultdict
from itertools import pairwise

from fairlane.errors import InputError, listing
from fairlane.model.flows import Flows
from fairlane.model.network import Network
from fairlane.readers.account.columns import ColumnJudge, review_columns
from fairlane.readers.account.wording import shown
from fairlane.readers.formats.content import Pair
from fairlane.readers.tables.name_lists import split_names
from fairlane.readers.tables.table import Table

_ROLES = ("flow", "source", "target", "hops", "links")
# What `fairlane tunnels` writes beside the paths.
_WRITTEN = ("rate", "share", "priority", "priority_name", "weight", "latency")


def fit_as_tunnels(table: Table) -> int:
    return (table.has("hops") + table.has("links")) * (1 + table.has("flow"))


def tunnel_rows(table: Table, *numbers: str) -> list[tuple[str, ...]]:
    """Return each row's flow, source, target, hops and links. Also assign the roles `numbers`."""
    roles = table.assign((), (*_ROLES, *numbers))
    if "hops" not in roles and "links" not in roles:
        raise InputError(
            f"{table.name}: there is no 'hops' or 'links' column. Add one, like A > B > D, or "
            "pass --column hops=HEADING."
        )
    review_columns(table, ColumnJudge(table, used=_WRITTEN))
    return list(zip(*map(table.texts, _ROLES), strict=True))


class Tracer:
    """Turns names into flow positions and arcs."""

    def __init__(self, network: Network, flows: Flows) -> None:
        self._network, self._flows = network, flows
        self._flow_ids = {flow_id: row for row, flow_id in enumerate(flows.ids)}
        self._link_ids = {link.id for link in network.links}
        self._flows_between: dict[Pair, list[int]] = defaultdict(list)
        for row, pair in enumerate(zip(flows.sources, flows.targets, strict=True)):
            self._flows_between[pair].append(row)
        self._arcs_between: dict[Pair, list[int]] = defaultdict(list)
        self._leaving: dict[tuple[str, str], tuple[int, str]] = {}
        self._link_of = [network.links[link].id for link in network.arc_link.tolist()]
        for arc, link in enumerate(self._link_of):
            tail, head = network.nodes[network.tail[arc]], network.nodes[network.head[arc]]
            self._arcs_between[tail, head].append(arc)
            self._leaving[tail, link] = arc, head

    def tunnel(
        self, flow_id: str, source: str, target: str, hops: str, links: str
    ) -> tuple[list[int], tuple[int, ...]]:
        """Return the flows that a row serves, and its arcs."""
        flow = self._flow_ids.get(flow_id)
        if flow_id and flow is None and not (source and target):
            self._flows.index(flow_id)
        stated = [(source, target)]
        if flow is not None:
            stated.append((self._flows.sources[flow], self._flows.targets[flow]))
        nodes, arcs = self._trace(source or stated[-1][0], hops, links)
        for start, end in stated:
            if (start or nodes[0], end or nodes[-1]) != (nodes[0], nodes[-1]):
                raise InputError(
                    f"the path runs from {shown(nodes[0])} to {shown(nodes[-1])}, but its flow "
                    f"from {shown(start or nodes[0])} to {shown(end or nodes[-1])}. "
                    "List the whole path, ends included."
                )
        if len(set(nodes)) < len(nodes):
            twice = Counter(nodes).most_common(1)[0][0]
            raise InputError(f"the path visits {shown(twice)} twice. Remove the loop.")
        return self._flows_between[nodes[0], nodes[-1]] if flow is None else [flow], tuple(arcs)

    def _trace(self, source: str, hops: str, links: str) -> tuple[list[str], list[int]]:
        nodes = split_names(hops, self._network.node_index, "node") if hops else []
        if not links:
            if len(nodes) < 2:
                raise InputError("a path needs at least two nodes. Write it like A > B > D.")
            return nodes, [self._only_arc(*hop) for hop in pairwise(nodes)]
        if not source and not nodes:
            raise InputError("links alone do not say where a path starts. Add its source or flow.")
        visited, arcs = [nodes[0] if nodes else source], []
        self._network.node(visited[0])
        for link in split_names(links, self._link_ids, "link"):
            if (visited[-1], link) not in self._leaving:
                raise InputError(
                    f"the link {shown(link)} does not leave {shown(visited[-1])}. "
                    "List the links in order."
                )
            arc, head = self._leaving[visited[-1], link]
            visited.append(head)
            arcs.append(arc)
        if nodes and " > ".join(nodes) != " > ".join(visited):
            raise InputError(
                f"the links run {shown(' > '.join(visited))}, unlike the hops. Correct either."
            )
        return visited, arcs

    def _only_arc(self, tail: str, head: str) -> int:
        arcs = self._arcs_between[tail, head]
        if not arcs:
            raise InputError(f"no link runs from {shown(tail)} to {shown(head)}. Correct the path.")
        if len(set(self._network.bundles.lead[arcs].tolist())) > 1:
            names = listing(shown(self._link_of[arc]) for arc in arcs)
            raise InputError(
                f"parallel links run from {shown(tail)} to {shown(head)}: {names}. "
                "Name the path's links in a 'links' column."
            )
        return arcs[0]
