"""Read groups of links and nodes that fail together."""

from collections import defaultdict
from typing import Any

from fairlane.errors import InputError
from fairlane.model.network import Network
from fairlane.output import PathLike
from fairlane.readers.account.columns import review_columns
from fairlane.readers.account.lines import review_text
from fairlane.readers.account.wording import located, shown
from fairlane.readers.formats.recognition import Recogniser
from fairlane.readers.options import ReadOptions, reading
from fairlane.readers.tables.name_lists import split_groups, split_names
from fairlane.readers.tables.table import Table

_MEMBER_ROLES = ("member", "member node", "source", "target")


def read_risk_groups(path: PathLike, network: Network, **options: Any) -> dict[str, list[str]]:
    """Return each group's link ids and node names.

    The table is `group,link`, `group,node` or `group,source,target`. A pair of nodes stands for
    every link between them. A cell may list several members, or several groups between
    semicolons, and a row without a group is skipped.
    """
    with reading(options) as how:
        return listed_groups(path, network, how)


def listed_groups(path: Any, network: Network, options: ReadOptions) -> dict[str, list[str]]:
    def fit(table: Table) -> int:
        return (table.kind == "groups") + table.has("group")

    return groups_in(Recogniser(options, fit).table(path), network)


def groups_in(table: Table, network: Network) -> dict[str, list[str]]:
    roles, cells = table.assign(("group",), _MEMBER_ROLES), table.cells
    table.clear_placeholders("group")
    columns = list(map(table.texts, _MEMBER_ROLES))
    members = _Members(network, table.options)
    groups: dict[str, dict[str, None]] = defaultdict(dict)
    for row, (names, *fields) in enumerate(zip(cells.texts(roles["group"]), *columns, strict=True)):
        for name in split_groups(names):
            with located(cells.place(row)):
                groups[name].update(dict.fromkeys(members.of_row(*fields)))
    if not groups:
        raise InputError(f"{table.name}: no row names a group. Fill in the group column.")
    if not table.has("capacity"):  # A links table's other columns are accounted for as such.
        review_columns(table)
        review_text(table)
        table.account.tell(table.name, table.options.notes)
    return {name: list(members) for name, members in groups.items()}


class _Members:
    """Turns cells into the names by which the network knows links and nodes."""

    def __init__(self, network: Network, options: ReadOptions) -> None:
        self._network, self._merge = network, options.merge
        self._between: dict[frozenset[str], list[str]] = defaultdict(list)
        self._links: dict[str, list[str]] = defaultdict(list)
        for link in network.links:
            name = f"link:{link.id}" if link.id in network.node_index else link.id
            self._between[frozenset((link.source, link.target))].append(name)
            for known_as in {link.id, link.circuit} - {""}:
                self._links[known_as].append(name)
        for link in network.links if network.duplex else ():
            if len(between := self._between[frozenset((link.source, link.target))]) == 1:
                self._links.setdefault(f"{link.target}-{link.source}", between)
        self._nodes = {*network.nodes, *options.merge.renames}
        self._either = {*self._links, *self._nodes}

    def of_row(self, links: str, nodes: str, *ends: str) -> list[str]:
        if not links and not nodes:
            return self._joining([self._merge(end) for end in ends])
        members = [self._node(node) for node in nodes and split_names(nodes, self._nodes, "node")]
        for name in links and self._split(links):
            members += self._links.get(name) or [self._node(name)]
        return members

    def _split(self, cell: str) -> list[str]:
        """A column of links may hold nodes too, but a misspelt link A-D is not two nodes."""
        pieces = split_groups(cell)
        return pieces if {*pieces} <= self._either else split_names(cell, self._links, "link")

    def _node(self, name: str) -> str:
        node = self._merge(name)
        return f"node:{node}" if node in self._links else node

    def _joining(self, ends: list[str]) -> list[str]:
        if not all(ends):
            raise InputError(
                "the row names no link. Give a 'link', a 'node', or a 'source' and a 'target'."
            )
        for end in ends:
            self._network.node(end)
        if frozenset(ends) not in self._between:
            raise InputError(
                f"no link joins {shown(ends[0])} and {shown(ends[1])}. Correct the row."
            )
        return self._between[frozenset(ends)]
