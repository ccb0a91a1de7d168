"""The labels and addresses by which a configuration names segments and end points."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from ipaddress import IPv4Address
from typing import Any

from fairlane.errors import InputError, listing
from fairlane.model.network import Network
from fairlane.model.option_names import option
from fairlane.model.routers import checked_router_ids, checked_sids
from fairlane.readers.account.wording import located, shown
from fairlane.readers.formats.content import Routers
from fairlane.readers.formats.recognition import Recogniser
from fairlane.readers.options import ReadOptions
from fairlane.studies.policies.policy import Policy, Segment

LABELS = range(16, 2**20)  # The first 16 are reserved.


@dataclass(frozen=True)
class Identifiers:
    """A node's SID is an index into the block that starts at `srgb`, or else already a label."""

    routers: Routers
    adjacencies: Mapping[tuple[str, str], int]
    """Labels by link and source."""
    srgb: int

    @classmethod
    def of(cls, network: Network, nodes: Any, adjacencies: Any, srgb: int) -> "Identifiers":
        """Take those of the network, and over them those of the two tables."""
        routers = Routers.of(network) | Recogniser(ReadOptions(nodes=nodes)).listed_nodes().routers
        with located("the table of nodes"):
            checked_router_ids(routers.ids)
            checked_sids(routers.sids)
        own = network.adjacency_sids
        labels = {(k.id, k.source): own[k.id] for k in network.links if k.id in own}
        given = {} if adjacencies is None else _read_adjacencies(adjacencies, network)
        return cls(routers, labels | given, srgb)

    def labels(self, source: str, segments: Sequence[Segment]) -> tuple[int, ...]:
        stops = (source, *(segment.node for segment in segments))
        return tuple(
            self._label(node) if link is None else self.adjacencies[link, before]
            for before, (node, link) in zip(stops, segments, strict=False)
        )

    def _label(self, node: str) -> int:
        sid = self.routers.sids[node]
        return sid if sid >= self.srgb else self.srgb + sid

    def has_indices(self, policies: Sequence[Policy]) -> bool:
        """Say whether any label of these policies depends on `srgb`."""
        return any(self.routers.sids[node] < self.srgb for node in _stops(policies))

    def lacking(self, policies: Sequence[Policy]) -> list[str]:
        """Say what these policies need that is not known."""
        ids, sids, table = self.routers.ids, self.routers.sids, option("nodes")
        stops = _stops(policies)
        links = {adjacency for policy in policies for adjacency in policy.adjacencies()}
        owners = {self._label(node): node for node in sids}
        faults = {
            f"Nodes without a sid: {{}}. Give {table} a table with that column.": [
                node for node in stops if node not in sids
            ],
            f"Nodes whose sid makes no label of their own: {{}}. Check it, and {option('srgb')}.": [
                node
                for node in stops & sids.keys()
                if self._label(node) not in LABELS or owners[self._label(node)] != node
            ],
            f"Targets without an IPv4 address as their router_id: {{}}. Give {table} a table with "
            "that column.": [t for t in {p.target for p in policies} if not _is_ipv4(ids.get(t))],
            "Links without an adjacency SID: {}. Fill in the table 'adjacencies' of an export as "
            f"CSV, and pass it as {option('adjacencies')}.": [
                f"{link} from {source}"
                for link, source, _ in links
                if self.adjacencies.get((link, source), 0) not in LABELS
            ],
        }
        return [text.format(listing(sorted(names))) for text, names in faults.items() if names]


def _stops(policies: Sequence[Policy]) -> set[str]:
    lists = (one.segments for policy in policies for one in policy.lists)
    return {node for segments in lists for node, link in segments if link is None}


def _is_ipv4(text: str | None) -> bool:
    try:
        return bool(IPv4Address(text or ""))
    except ValueError:
        return False


def _read_adjacencies(path: Any, network: Network) -> dict[tuple[str, str], int]:
    table = Recogniser(ReadOptions(), fits=None).table(path)
    header, needed = (
        [heading.strip().lower() for heading in table.header],
        ("link", "source", "sid"),
    )
    if missing := [heading for heading in needed if heading not in header]:
        raise InputError(f"{table.name}: there is no column {missing[0]!r}. Give link,source,sid.")
    labels: dict[tuple[str, str], int] = {}
    columns = (table.cells.texts(header.index(heading)) for heading in needed)
    for row, (name, source, sid) in enumerate(zip(*columns, strict=True)):
        if not (digits := sid.removesuffix(".0")):
            continue
        with located(table.cells.place(row)):
            link = network.links[network.link(name)]
            if source not in (link.source, link.target):
                raise InputError(f"link {shown(name)} has no end {shown(source)}. Correct it.")
            if not (digits.isdecimal() and len(digits) < 9 and int(digits) in LABELS):
                raise InputError(f"the SID is {shown(sid)}. Give a label from 16 to 1048575.")
            if labels.setdefault((name, source), int(digits)) != int(digits):
                raise InputError(f"link {shown(name)} has a second SID. Keep one row.")
    return labels
