"""What the name of a link, a bundle, a node or a risk group stands for."""

from collections.abc import Collection, Mapping, Sequence
from functools import cached_property

from fairlane.errors import InputError, listing, suggestion
from fairlane.model.bundles import bundle_key
from fairlane.model.links import Link

_MEMBERS = ("link", "node")
_KINDS = (*_MEMBERS, "group")


class LinkNames:
    """Finds the positions of the links that a name means."""

    def __init__(
        self,
        links: Sequence[Link],
        duplex: bool,
        nodes: Collection[str],
        risk_groups: Mapping[str, Sequence[str]],
    ) -> None:
        self._links, self._duplex, self._nodes, self._groups = links, duplex, nodes, risk_groups

    def check_groups(self) -> None:
        """Refuse a risk group with a member that is no link or node."""
        for group in self._groups:
            try:
                self.of_group(group)
            except InputError as error:
                raise InputError(f"risk group {group!r}: {error}") from None

    def of_group(self, group: str) -> set[int]:
        return {link for member in self._groups[group] for link in self.of(member, _MEMBERS)}

    def nodes_of(self, name: str, kinds: tuple[str, ...] = _KINDS) -> set[str]:
        """Return the nodes that a name means, by themselves or as members of a risk group."""
        kind, name = self._meaning(name, kinds)
        if kind == "group":
            return {node for one in self._groups[name] for node in self.nodes_of(one, _MEMBERS)}
        return {name} if kind == "node" else set()

    def of(self, name: str, kinds: tuple[str, ...] = _KINDS) -> set[int]:
        kind, name = self._meaning(name, kinds)
        if kind == "node":
            return {at for at, link in enumerate(self._links) if name in (link.source, link.target)}
        if kind == "group":
            return self.of_group(name)
        return self._by_name[name] if kind == "link" else self._several(name)

    def _meaning(self, name: str, kinds: tuple[str, ...]) -> tuple[str, str]:
        known: dict[str, Collection[str]] = {
            "link": self._by_name,
            "node": self._nodes,
            "group": self._groups,
        }
        meanings = [(kind, name) for kind in kinds if name in known[kind]]
        prefix, _, rest = name.partition(":")
        if not meanings and prefix in kinds and rest in known[prefix]:
            meanings = [(prefix, rest)]
        if not meanings:
            if self._several(name):
                return "several", name
            names = [one for kind in kinds for one in known[kind]]
            hint = suggestion(name, [*names, *self._by_ends, *self._by_bundle])
            what = "link, node or risk group" if "group" in kinds else "link or node"
            raise InputError(f"the network has no {what} {name!r}.{hint or ' Check the name.'}")
        if len(meanings) > 1:
            choices = " or ".join(f"{kind}:{name}" for kind, _ in meanings)
            raise InputError(f"{name!r} names more than one thing. Write {choices}.")
        return meanings[0]

    def _several(self, name: str) -> set[int]:
        """Find a bundle, or all links between two nodes. Any other meaning of a name goes first."""
        links = self._by_bundle.get(name) or self._by_bundle.get(name.removeprefix("bundle:"))
        if links:
            keys = sorted({bundle_key(self._links[link]) for link in links})
            if len(keys) > 1:
                choices = listing(f"{bundle}@{one}-{other}" for bundle, one, other in keys)
                raise InputError(f"{name!r} names more than one bundle. Write one of {choices}.")
            return links
        links = self._by_ends.get(name) or self._by_ends.get(name.removeprefix("link:"), set())
        if len({bundle_key(self._links[link])[1:] for link in links}) > 1:
            raise InputError(f"{name!r} names more than one pair of nodes. Give the links' ids.")
        return links

    @cached_property
    def _by_bundle(self) -> dict[str, set[int]]:
        found: dict[str, set[int]] = {}
        for position, link in enumerate(self._links):
            if link.bundle:
                for place in ("", f"@{link.source}-{link.target}", f"@{link.target}-{link.source}"):
                    found.setdefault(link.bundle + place, set()).add(position)
        return found

    @cached_property
    def _by_ends(self) -> dict[str, set[int]]:
        found: dict[str, set[int]] = {}
        for position, link in enumerate(self._links):
            for start, end in ((link.source, link.target), (link.target, link.source)):
                for joint in "->":
                    found.setdefault(f"{start}{joint}{end}", set()).add(position)
        return found

    @cached_property
    def _by_name(self) -> dict[str, set[int]]:
        """A link goes by its id, its circuit, or its ends in either order if it has no parallel."""
        by_circuit: dict[str, set[int]] = {}
        for position, link in enumerate(self._links):
            if link.circuit:
                by_circuit.setdefault(link.circuit, set()).add(position)
        alone = {
            name: links
            for name, links in self._by_ends.items()
            if len(links) == (1 if self._duplex else len({self._links[k].source for k in links}))
        }
        return alone | by_circuit | {link.id: {at} for at, link in enumerate(self._links)}
