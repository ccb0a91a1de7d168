"""Each kind of router: what it cannot do, and the syntax of its policies.

Commands hold only numbers, addresses and names that are made of those. Users' names stand in
comments, percent-encoded, so none can end its line or be taken for a command.
"""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from hashlib import sha256
from typing import NamedTuple, TypeAlias
from urllib.parse import quote

from fairlane.studies.policies.identifiers import Identifiers
from fairlane.studies.policies.policy import Policy

HEADER = "Segment routing policies by fairlane for"
_JUNOS_DEFAULT_DEPTH = 5
# On Windows these name devices, whatever their suffix.
_DEVICE = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\.|$)")

Lists: TypeAlias = Mapping[str, tuple[int, ...]]
"""Labels, by the name of their list."""


class _Entry(NamedTuple):
    """A policy as a router sees it. `weights` go by the names of lists."""

    remark: str
    name: str
    color: int
    endpoint: str
    weights: Mapping[str, int]


class Vendor(NamedTuple):
    title: str
    suffix: str
    comment: str
    commands: Callable[[Lists, Sequence[_Entry]], Iterator[str]]
    is_tried: bool = False
    most_lists: int | None = None
    most_segments: int | None = None

    def configuration(
        self,
        policies: Sequence[Policy],
        limits: Mapping[str, float],
        known: Identifiers,
        notes: Sequence[str],
    ) -> str:
        """Return the text for one head-end. `limits` are the Mbit/s of its flows, by id."""
        lists, entries = {}, []
        for flow, source, target, color, own in policies:
            weights = {}
            for weight, segments in own:
                labels = known.labels(source, segments)
                # Named by its content, a list cannot merge with another that a router still has.
                name = f"fairlane-{_digest(repr(labels))}"
                lists[name], weights[name] = labels, weight
            address, remark = known.routers.ids[target], f"Flow {_text(flow)} to {_text(target)}"
            name = f"fairlane-{color}-{address.replace('.', '-')}"
            entries.append(_Entry(remark, name, color, address, weights))
        remarks = [f"{HEADER} {_text(policies[0].source)}, in the syntax of {self.title}.", *notes]
        remarks += ["This syntax has not been run on a router."] * (not self.is_tried)
        remarks += [f"Limit flow {_text(f)} to {rate:.6f} Mbit/s." for f, rate in limits.items()]
        lines = [f"{self.comment} {remark}" for remark in remarks]
        return "\n".join([*lines, *self.commands(lists, entries), ""])


def _text(name: str) -> str:
    """A router reads the rest of a very long line as a line of its own."""
    return quote(name, safe=" >:,/@+=()", errors="replace")[:100]


def _digest(text: str) -> str:
    return sha256(text.encode(errors="replace")).hexdigest()[:12]


def file_stems(nodes: Sequence[str]) -> dict[str, str]:
    """Name a file for each node: inside its folder, and distinct even where case is ignored."""
    stems: dict[str, str] = {}
    taken = set()
    for node in sorted(nodes):
        stem = quote(f"_{node}" if _DEVICE.match(node) else node, safe="", errors="replace")
        if stem.lower() in taken or len(stem) > 100 or stem.startswith((".", "-")):
            stem = f"{stem.lstrip('.-')[:100]}+{_digest(node)}"
        stems[node] = stem
        taken.add(stem.lower())
    return stems


def _iosxr(lists: Lists, entries: Sequence[_Entry]) -> Iterator[str]:
    yield from ("segment-routing", " traffic-eng")
    for name, labels in lists.items():
        yield f"  segment-list {name}"
        yield from (f"   index {10 * at} mpls label {label}" for at, label in enumerate(labels, 1))
        yield "  !"
    for entry in entries:
        yield from (f"  ! {entry.remark}", f"  policy {entry.name}")
        yield f"   color {entry.color} end-point ipv4 {entry.endpoint}"
        yield from ("   candidate-paths", "    preference 100")
        for name, weight in entry.weights.items():
            yield from (f"     explicit segment-list {name}", f"      weight {weight}", "     !")
        yield from ("    !", "   !", "  !")
    yield from (" !", "!")


def _junos(lists: Lists, entries: Sequence[_Entry]) -> Iterator[str]:
    top = "set protocols source-packet-routing"
    if (depth := max(map(len, lists.values()))) > _JUNOS_DEFAULT_DEPTH:
        yield f"{top} maximum-segment-list-depth {depth}"
    for name, labels in lists.items():
        for at, label in enumerate(labels, 1):
            yield f"{top} segment-list {name} hop{at:02} label {label}"
    for entry in entries:
        path = f"{top} source-routing-path {entry.name}"
        yield from (f"# {entry.remark}", f"{path} to {entry.endpoint}")
        yield f"{path} color {entry.color}"
        yield from (f"{path} primary {name} weight {w}" for name, w in entry.weights.items())


def _frr(lists: Lists, entries: Sequence[_Entry]) -> Iterator[str]:
    yield from ("segment-routing", " traffic-eng")
    for name, labels in lists.items():
        yield f"  segment-list {name}"
        yield from (f"   index {10 * at} mpls label {label}" for at, label in enumerate(labels, 1))
        yield "  exit"
    for entry in entries:
        (name,) = entry.weights
        yield from (
            f"  ! {entry.remark}",
            f"  policy color {entry.color} endpoint {entry.endpoint}",
        )
        yield f"   name {entry.name}"
        yield f"   candidate-path preference 100 name fairlane explicit segment-list {name}"
        yield "  exit"
    yield from (" exit", "exit")


VENDORS = {
    "iosxr": Vendor("IOS XR", ".cfg", "!", _iosxr),
    "junos": Vendor("Junos", ".set", "#", _junos, most_lists=8, most_segments=16),
    "frr": Vendor("FRRouting", ".conf", "!", _frr, is_tried=True, most_lists=1),
}
