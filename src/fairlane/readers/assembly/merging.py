"""Fold some nodes into others, in the network and its traffic alike."""

import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

from fairlane.errors import InputError, counted, listing, suggestion
from fairlane.model.flows import Flows
from fairlane.model.network import Network
from fairlane.readers.account.ledger import Notes
from fairlane.readers.account.wording import warn

if TYPE_CHECKING:
    from fairlane.model.history import History


class Merge:
    """Old node names and their new ones.

    A name may occur in the traffic alone, so it can be called unknown only once every file has
    been read. This remembers the names that it has met, for `check`.
    """

    def __init__(self, renames: Mapping[str, str] | None = None) -> None:
        self._given = dict(renames or {})
        self.renames = {old: self._end_of_chain(old) for old in self._given}
        self.unmerged_nodes: tuple[str, ...] = ()
        self._met: set[str] = set()

    @classmethod
    def parse(cls, rules: Iterable[str]) -> "Merge":
        """Build from texts like OLD=NEW."""
        renames: dict[str, str] = {}
        for rule in rules:
            old, _, new = map(str.strip, unicodedata.normalize("NFC", rule).partition("="))
            if not old or not new:
                raise InputError(f"--merge {rule} is incomplete. Write it like --merge OLD=NEW.")
            if renames.setdefault(old, new) != new:
                raise InputError(
                    f"--merge sends {old!r} to {renames[old]!r} and {new!r}. Keep one."
                )
        return cls(renames)

    def _end_of_chain(self, name: str) -> str:
        chain = [name]
        while chain[-1] in self._given:
            chain.append(self._given[chain[-1]])
            if chain[-1] in chain[:-1]:
                raise InputError(f"--merge goes in a circle: {'='.join(chain)}. Drop one step.")
        return chain[-1]

    def __call__(self, name: str) -> str:
        return self.renames.get(name, name)

    def network(self, network: Network, note: Notes) -> Network:
        self.unmerged_nodes = network.nodes
        if not self._applies(network.nodes):
            return network
        inner = [link.id for link in network.links if self(link.source) == self(link.target)]
        _report(inner, "link", note)
        if len(inner) == len(network.links):
            raise InputError("--merge leaves no links. Merge fewer nodes.")
        merged = network.merged(self.renames)
        if opened := [node for node in network.no_transit if self(node) not in merged.no_transit]:
            warn(
                f"{listing(sorted(opened))} must pass nothing on, but --merge makes it part of a "
                "node that does, so its links carry transit. Leave it unmerged, or remove them."
            )
        return merged

    def flows(self, flows: Flows, note: Notes) -> Flows:
        if not self._applies(flows.sources, flows.targets):
            return flows
        rows = zip(flows.ids, flows.sources, flows.targets, strict=True)
        _report(
            [name for name, source, target in rows if self(source) == self(target)], "flow", note
        )
        return flows.merged(self.renames)

    def history(self, history: "History", note: Notes) -> "History":
        if not self._applies(*history.pairs):
            return history
        _report([f"{s}>{t}" for s, t in history.pairs if self(s) == self(t)], "pair", note)
        return history.merged(self.renames)

    def _applies(self, *groups: Iterable[str]) -> bool:
        if not self.renames:
            return False
        names = set[str]().union(*groups)
        self._met |= names
        return not names.isdisjoint(self.renames)

    def doubt(self, network: Network | None) -> None:
        """Warn of names that look misspelt, for a caller who reads one file at a time.

        A rule that mends a spelling, like ATLA-M5=ATLAM5, finds only one of its names in any file.
        """
        names = self._met.union(network.nodes if network else ())
        parts = Counter(self.renames.values())
        for old, new in self._given.items() if self._met else ():
            is_old_known = old in names or old in self._given.values()
            if is_old_known and (new in names or parts[self(new)] > 1):
                continue
            name, partner = (new, old) if is_old_known else (old, new)
            hint = suggestion(name, sorted(names))
            # A network that was read with this merge no longer has the old name.
            is_excused = is_old_known or network is not None
            if (hint or not is_excused) and not (hint and hint == suggestion(name, [partner])):
                warn(f"merge {old}={new}: there is no node {name!r}.{hint or ' Check the name.'}")

    def check(self, known: Iterable[str] = ()) -> None:
        """Refuse names that no file had. Only a node made of several may have a fresh name.

        `known` stands in for the network's nodes if it was not read with this merge.
        """
        names = self._met.union(self.unmerged_nodes or known)
        parts = Counter(self.renames.values())
        for old, new in self._given.items():
            is_unknown = {
                old: old not in names and old not in self._given.values(),
                new: new not in names and parts[self(new)] < 2,
            }
            for name in filter(is_unknown.get, is_unknown):
                hint = suggestion(name, sorted(names - {old})) or " Check the name."
                raise InputError(f"--merge {old}={new}: no file has a node {name!r}.{hint}")


def _report(dropped: list[str], kind: str, note: Notes) -> None:
    if dropped:
        note(f"dropped {counted(len(dropped), kind)} inside a merged node: {listing(dropped)}.")
