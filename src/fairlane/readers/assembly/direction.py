"""Whether a file's links run one way or both."""

from collections import Counter
from dataclasses import replace

from fairlane.errors import InputError, listing
from fairlane.readers.account.wording import warn
from fairlane.readers.formats.content import Topology


def direction(topology: Topology, asked: str | None) -> tuple[str, str]:
    """Return duplex, directed or mirror, and why."""
    if asked == "directed" and topology.duplex:
        raise InputError(
            f"{topology.name}: the graph is undirected, so its links have no direction to keep. "
            "Drop --links directed."
        )
    if asked:
        return "duplex" if topology.duplex else asked, f"--links {asked} says so"
    if topology.duplex is not None:
        return "duplex" if topology.duplex else "directed", "the file says so"
    ends = [(link.source, link.target) for link in topology.links]
    uses = Counter(ends)
    lone = [row for row, (s, t) in enumerate(ends) if (t, s) not in uses or s == t]
    if len(lone) == len(ends):
        return "duplex", "no link has its reverse"
    if topology.custom:
        return topology.custom
    lone = [row for row in lone if ends[row][0] != ends[row][1]]
    if lone:
        raise InputError(
            f"{topology.place(lone[0])}: {'>'.join(ends[lone[0]])} has no reverse, though "
            f"{len(ends) - len(lone):,} of the {len(ends):,} links have one. Pass --links directed "
            "if each runs one way, --links duplex if each runs both ways, or --links mirror if "
            "some are listed from both ends."
        )
    if uneven := [f"{s}>{t}" for (s, t), count in uses.items() if count > uses[t, s]]:
        warn(
            f"{topology.name}: read as directed, with more links one way than back: "
            f"{listing(uneven)}. Settle it with --links directed, duplex or mirror."
        )
    elif topology.lists_circuits:
        warn(
            f"{topology.name}: read as directed, since every link has its reverse, yet each has "
            "a circuit id of its own. Settle it with --links directed or --links duplex."
        )
    return "directed", "every link has its reverse"


def mirrored(topology: Topology) -> Topology:
    """Add the reverse of each link that is not listed from both ends."""
    links = topology.links
    ends = Counter((link.source, link.target) for link in links)
    alike = Counter((link.source, link.target, link.capacity) for link in links)
    lone = []
    for row, link in enumerate(links):
        source, target, capacity = link.source, link.target, link.capacity
        is_unmatched = alike[source, target, capacity] > alike[target, source, capacity]
        if is_unmatched and ends[source, target] > ends[target, source]:
            ends[target, source] += 1
            alike[target, source, capacity] += 1
            lone.append(row)
    back = [replace(links[row], source=links[row].target, target=links[row].source) for row in lone]
    return replace(topology.take([*range(len(links)), *lone]), links=links + back)
