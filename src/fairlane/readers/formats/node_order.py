"""Name the nodes of the formats that only count them."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from fairlane.errors import InputError, listing
from fairlane.model.network import Network
from fairlane.readers.account.wording import warn
from fairlane.readers.assembly.merging import Merge
from fairlane.readers.formats.repetita import GRAPH


@dataclass
class NodeOrder:
    """`name` is the counting file's. `listed` are the nodes of --nodes, if that was given."""

    name: str
    listed: Sequence[str]
    network: Network | None
    merge: Merge

    @cached_property
    def _known(self) -> Sequence[str]:
        """The network's nodes as its file had them, before any merging."""
        merge = self.merge
        if merge.unmerged_nodes or self.network is None:
            return merge.unmerged_nodes or self.listed
        is_merged = not merge.renames.keys() <= set(self.network.nodes)
        return self.listed if is_merged else self.network.nodes

    @property
    def sites(self) -> Sequence[str]:
        """The nodes that a matrix would be about."""
        junctions = self.network.junctions if self.network else ()
        return self.listed or [node for node in self._known if node not in junctions]

    def by_position(self) -> Sequence[str]:
        """REPETITA counts as its graph file does. Any other file may have reordered the nodes."""
        nodes, is_own = self._known, self.network is not None and self.network.format == GRAPH
        is_labelled = all(str(at) in re.findall("[0-9]+", node) for at, node in enumerate(nodes))
        if not (is_own or is_labelled or list(nodes) == list(self.listed)):
            warn(
                f"{self.name} names nodes by position, which was taken to count {listing(nodes)}. "
                "For another order, use the matching graph file, or pass --nodes FILE."
            )
        return nodes

    def by_name(self, count: int, key: Callable[[str], Any] = str) -> Sequence[str]:
        """A matrix is mostly in alphabetical order. A links table's is mere order of appearance."""
        known = self._known if len(self._known) == count else self.sites
        if not known and self.network is None:
            warn(
                f"{self.name} names no nodes, so they are numbered from 0. "
                "Name them with --nodes FILE."
            )
            return [str(node) for node in range(count)]
        nodes = self.listed or sorted(known, key=key)
        if len(nodes) != count:
            raise InputError(
                f"{self.name}: this has traffic between {count} nodes, but {len(nodes)} are known. "
                "List them in the file's order with --nodes FILE."
            )
        if not self.listed and list(known) != nodes:
            warn(
                f"the matrices name no nodes, so alphabetical order was assumed: {listing(nodes)}. "
                "For another order, pass --nodes FILE."
            )
        return nodes
