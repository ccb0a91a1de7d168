"""REPETITA's graph and demand files: counted sections whose rows name nodes by position."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

from fairlane.errors import InputError
from fairlane.model.network import Link
from fairlane.readers.account.wording import shown, warn
from fairlane.readers.formats.content import (
    Pair,
    Topology,
    Traffic,
    deferred,
    distinct_names,
    number,
    one_matrix,
    position,
)
from fairlane.readers.tables.units import KBIT

GRAPH = "REPETITA graph"

_SECTION = re.compile(r"(NODES|EDGES|DEMANDS)[ \t]+([0-9]{1,12})[ \t]*$", re.M)

_LONGEST_MS = 300  # No link takes longer, yet in microseconds this is a mere 60 km.
_COLUMNS = {
    "NODES": "label x y",
    "EDGES": "label src dest weight bw delay",
    "DEMANDS": "label src dest bw",
}
_Row = tuple[str, list[str]]


def read_repetita(
    lines: list[str], name: str, order: Callable[[], Sequence[str]]
) -> Topology | Traffic:
    """Demands alone take their nodes from `order`, or else keep the positions as names."""
    sections = _sections(lines, name)
    node_rows = sections.get("NODES", [])
    nodes = distinct_names([words[0] for _, words in node_rows], range(len(node_rows)))
    if sections.keys() == {"DEMANDS"}:
        return _demands(sections["DEMANDS"], name, order())
    demands = _demands(sections.get("DEMANDS", []), name, nodes)
    edges = sections.get("EDGES", [])
    links = [
        Link(
            *_ends(words, nodes, place),
            KBIT.convert(number(words[4], "bandwidth", place)),
            number(words[3], "weight", place),
        )
        for place, words in edges
    ]
    places = [position(words[1], words[2], place) for place, words in node_rows]
    topology = Topology(
        name,
        GRAPH,
        KBIT,
        links,
        lambda row: edges[row][0],
        duplex=False,
        nodes=nodes,
        # Files without coordinates put every node at the origin.
        coordinates={node: at for node, at in zip(nodes, places, strict=True) if any(at)},
        demands=demands if demands.pairs else None,
    )
    with deferred(topology.unread, "latency"):
        delays = [number(words[5], "delay", place) for place, words in edges]
        in_a_ms = 1 if _are_milliseconds(delays, edges, topology) else 1000
        topology.links = [
            replace(link, latency=delay / in_a_ms)
            for link, delay in zip(links, delays, strict=True)
        ]
    return topology.without_loops()


def _are_milliseconds(delays: list[float], edges: list[_Row], topology: Topology) -> bool:
    """The files made from the Topology Zoo have microseconds, and those from Rocketfuel have ms.

    The latter have no coordinates, and label their edges Link_0, Link_1 and so on.
    """
    if topology.coordinates or not 0 < max(delays, default=0) <= _LONGEST_MS:
        return False
    if all(words[0].startswith("Link_") for _, words in edges):
        topology.account.remarks.append("The delays were read as ms, as Rocketfuel's files have.")
        return True
    warn(
        f"{topology.name}: the delays were read as microseconds, so none is over "
        f"{max(delays) / 1000:g} ms. If they are ms, as in Rocketfuel's files, multiply them "
        "by 1000."
    )
    return False


def _demands(rows: list[_Row], name: str, nodes: Sequence[str]) -> Traffic:
    pairs = [_ends(words, nodes, place) for place, words in rows]
    rates = [number(words[3], "demand", place) for place, words in rows]
    ids = [words[0] for _, words in rows]
    return one_matrix(name, "REPETITA demands", KBIT, pairs, rates, ids=ids)


def _ends(words: list[str], nodes: Sequence[str], place: str) -> Pair:
    for word in words[1:3]:
        if not re.fullmatch("[0-9]{1,12}", word) or (nodes and int(word) >= len(nodes)):
            raise InputError(
                f"{place}: {shown(word)} is not the position of a node. Count from 0"
                + (f" to {len(nodes) - 1}, and use the matching graph file." if nodes else ".")
            )
    return (nodes[int(words[1])], nodes[int(words[2])]) if nodes else (words[1], words[2])


def _sections(lines: list[str], name: str) -> dict[str, list[_Row]]:
    sections: dict[str, list[_Row]] = {}
    counts: dict[str, int] = {}
    section = ""
    for index, line in enumerate(map(str.strip, lines), 1):
        place, words = f"{name}, line {index}", line.split()
        if (start := _SECTION.match(line)) and start[1] not in sections:
            section = start[1]
            sections[section], counts[section] = [], int(start[2])
        elif words and not (words[0] == "label" and not sections.get(section)):
            if not section or len(words) != len(_COLUMNS[section].split()):
                shape = _COLUMNS.get(section, "NODES count")
                raise InputError(f"{place}: this line is malformed. Write `{shape}`.")
            sections[section].append((place, words))
    for section, count in counts.items():
        if len(sections[section]) != count:
            raise InputError(
                f"{name}: {section} announces {count:,} rows, but {len(sections[section]):,} "
                "follow. Check that the file is complete, or correct the count."
            )
    return sections
