"""Read files whose purpose nobody has stated, for `inspect` and `convert`."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import chain

from fairlane.errors import InputError, listing
from fairlane.model.flows import Flows
from fairlane.model.history import History
from fairlane.model.network import Network
from fairlane.output import PathLike
from fairlane.readers.account.wording import shown
from fairlane.readers.flows import flows_of
from fairlane.readers.formats.content import Coordinates, Topology, Traffic
from fairlane.readers.formats.network_tables import is_links_table, read_nodes
from fairlane.readers.formats.recognition import Content, Recogniser
from fairlane.readers.histories import as_traffic, collect, contents_of, traffic_in
from fairlane.readers.networks import as_topology, network_of
from fairlane.readers.options import ReadOptions
from fairlane.readers.tables.table import Table

KINDS = ("links", "nodes", "flows", "history")


@dataclass(frozen=True)
class Nodes:
    names: Sequence[str]
    coordinates: Coordinates


@dataclass(frozen=True)
class Identified:
    """What was read, and the files it came from. A table of another purpose stays a table."""

    value: Topology | Nodes | Flows | History | Table
    files: Sequence[Content]


def identify(
    paths: Sequence[PathLike], kind: str | None, network: Network | None, options: ReadOptions
) -> Identified:
    """Read `paths` as one of `KINDS`, or as what they look like. Several make a history."""
    if kind not in (None, *KINDS):
        raise InputError(f"--as {kind} is not a choice. Use one of {', '.join(KINDS)}.")
    recogniser = Recogniser(
        options, lambda t: t.kind is not None and kind in (None, _kind(t)), network
    )
    with closing(contents_of(paths[0], recogniser)) as contents:
        first, is_member = next(contents, (None, False))
        if first is None:
            raise InputError(f"{paths[0]}: there is no file to read in here. Check the path.")
        if isinstance(first, Table) and first.kind == "matrix":
            first = as_traffic(first, recogniser)
        found = [(first, is_member)]
        if len(paths) == 1 and (kind or _kind(first)) != "history":
            if isinstance(first, Table):
                first.hold()
            if (second := next(contents, None)) is None:
                return _single(first, kind or _kind(first), recogniser)
            found.append(second)
        if kind not in (None, "history"):
            raise InputError(
                f"several files can only be read as a history. Name one for --as {kind}."
            )
        streams = [chain(found, contents), *(contents_of(path, recogniser) for path in paths[1:])]
        groups = (traffic_in(str(p), s, recogniser) for p, s in zip(paths, streams, strict=True))
        timeline = collect(groups, options, network)
    return Identified(options.merge.history(timeline.history()), timeline.files)


def _kind(content: Content) -> str | None:
    if isinstance(content, Topology):
        return "links"
    if isinstance(content, Traffic):
        return "history" if content.times or len(content.rates) > 1 else "flows"
    if content.kind is None and (content.has("source") or content.has("target")):
        return "links" if content.has("capacity") else "flows"  # Its reader will say what it lacks.
    if content.kind != "pairs":
        return {"wide": "history", "matrix": "flows", "nodes": "nodes"}.get(content.kind or "")
    if content.has("rate") and (content.has("time") or content.has("date")):
        return "history"
    is_rates = {"rate", "utility", "status"} <= set(content.header)
    if is_rates or content.has("hops") or ("group" in content.header and len(content.header) == 3):
        return None
    return "links" if is_links_table(content) else "flows"


def _single(content: Content, kind: str | None, recogniser: Recogniser) -> Identified:
    options = recogniser.options
    if kind == "flows":
        source = content.demands if isinstance(content, Topology) and content.demands else content
        return Identified(flows_of(source, recogniser), [source])
    if isinstance(content, Table) and kind is None:
        if content.kind is None:
            raise InputError(
                f"{content.name}: the columns {listing(map(shown, content.header), 8)} are of no "
                "known table. To see what is amiss, pass --as links, nodes, flows or history."
            )
        return Identified(content, [content])
    if isinstance(content, Table) and kind == "nodes" and content.kind != "pairs":
        return Identified(Nodes(*read_nodes(content)), [content])
    topology = as_topology(content)
    if kind == "nodes":
        # Only the nodes are wanted, so missing capacities are no obstacle.
        network = network_of(topology, replace(options, capacity=1, links="duplex"))
        return Identified(Nodes(network.nodes, network.coordinates), [content])
    return Identified(topology, [content])
