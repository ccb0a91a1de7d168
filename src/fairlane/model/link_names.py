"""What the name of a link, a node or a risk group stands for."""

from collections.abc import Collection, Mapping, Sequence
from functools import cached_property

from fairlane.errors import InputError, suggestion
from fairlane.model.links import Link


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
        return {
            link for member in self._groups[group] for link in self.of(member, ("link", "node"))
        }

    def of(self, name: str, kinds: tuple[str, ...] = ("link", "node", "group")) -> set[int]:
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
            hint = suggestion(name, (one for kind in kinds for one in known[kind]))
            what = "link, node or risk group" if "group" in kinds else "link or node"
            raise InputError(f"the network has no {what} {name!r}.{hint or ' Check the name.'}")
        if len(meanings) > 1:
            choices = " or ".join(f"{kind}:{name}" for kind, _ in meanings)
            raise InputError(f"{name!r} names more than one thing. Write {choices}.")
        [(kind, name)] = meanings
        if kind == "link":
            return self._by_name[name]
        if kind == "node":
            return {at for at, link in enumerate(self._links) if name in (link.source, link.target)}
        return self.of_group(name)

    @cached_property
    def _by_name(self) -> dict[str, set[int]]:
        """A link goes by its id, its circuit, or its ends in either order if it has no parallel."""
        by_ends: dict[str, set[int]] = {}
        by_circuit: dict[str, set[int]] = {}
        for position, link in enumerate(self._links):
            if link.circuit:
                by_circuit.setdefault(link.circuit, set()).add(position)
            for start, end in ((link.source, link.target), (link.target, link.source)):
                for joint in "->":
                    by_ends.setdefault(f"{start}{joint}{end}", set()).add(position)
        alone = {
            name: links
            for name, links in by_ends.items()
            if len(links) == (1 if self._duplex else len({self._links[k].source for k in links}))
        }
        return alone | by_circuit | {link.id: {at} for at, link in enumerate(self._links)}
