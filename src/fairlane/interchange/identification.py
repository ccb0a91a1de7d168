"""Read files whose purpose nobody has stated, for `inspect` and `convert`."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain

from fairlane.errors import InputError, listing
from fairlane.model.flows import Flows
from fairlane.model.history import History
from fairlane.model.network import Network
from fairlane.output import PathLike
from fairlane.readers.account.wording import shown
from fairlane.readers.flows import flows_of, own_demands
from fairlane.readers.formats.content import Nodes, Routers, Topology, Traffic
from fairlane.readers.formats.nodes_table import read_nodes
from fairlane.readers.formats.purposes import fit_as_flows, purpose_of
from fairlane.readers.formats.recognition import Content, Recogniser
from fairlane.readers.histories import as_traffic, collect, contents_of, traffic_in
from fairlane.readers.networks import as_topology, network_of
from fairlane.readers.options import ReadOptions
from fairlane.readers.tables.table import Table

KINDS = ("links", "nodes", "flows", "history")


@dataclass(frozen=True)
class Identified:
    """What was read, and the files it came from. A table of another purpose stays a table."""

    value: Topology | Nodes | Flows | History | Table | list[Table]
    files: Sequence[Content]


def identify(
    paths: Sequence[PathLike],
    kind: str | None,
    network: Network | None,
    options: ReadOptions,
    is_whole: bool = False,
) -> Identified:
    """Read `paths` as one of `KINDS`, or as what they look like. Several make a history.

    With `is_whole`, a file of several tables gives them all, unread.
    """
    if kind not in (None, *KINDS):
        raise InputError(f"--as {kind} is not a choice. Use one of {', '.join(KINDS)}.")
    fits = None if is_whole and kind is None and len(paths) == 1 else partial(_fit, kind)
    recogniser = Recogniser(options, fits, network)
    with closing(contents_of(paths[0], recogniser)) as contents:
        first, is_member = next(contents, (None, False))
        if first is None:
            raise InputError(f"{paths[0]}: there is no file to read in here. Check the path.")
        if isinstance(first, Table) and not fits and first.others and not first.was_named:
            return Identified([first, *first.others], [])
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
        try:
            return Identified(*collect(groups, str(paths[0]), options, network))
        except InputError as error:
            if kind or len(paths) == 1 or _kind(first) not in ("links", "nodes"):
                raise
            raise InputError(
                f"several files are read as one history, but {paths[0]} holds {_kind(first)}. "
                "Name one file at a time, or pass --as history."
            ) from error


def _fit(kind: str | None, table: Table) -> int:
    """Unless another part is asked for, a file of several is its links, as a network file is."""
    if kind == "flows":
        return fit_as_flows(table)
    purpose = purpose_of(table) if table.kind else None
    return int(purpose == kind) if kind else (purpose is not None) + (purpose == "links")


def _kind(content: Content) -> str | None:
    if isinstance(content, Topology):
        return "links"
    if isinstance(content, Traffic):
        return "history" if content.times or len(content.rates) > 1 else "flows"
    return purpose if (purpose := purpose_of(content)) in KINDS else None


def identify_table(table: Table, network: Network | None, options: ReadOptions) -> Identified:
    """Read one of a file's several tables as what it looks like."""
    recogniser = Recogniser(options, network=network)
    if _kind(table) == "history":
        return Identified(*collect([[as_traffic(table, recogniser)]], table.name, options, network))
    content = as_traffic(table, recogniser) if table.kind == "matrix" else table
    return _single(content, _kind(table), recogniser)


def _single(content: Content, kind: str | None, recogniser: Recogniser) -> Identified:
    options = recogniser.options
    if kind == "flows":
        source = (own_demands(content) if isinstance(content, Topology) else None) or content
        return Identified(flows_of(source, recogniser), [source])
    if isinstance(content, Table) and kind is None:
        if content.kind is None:
            raise InputError(
                f"{content.name}: the columns {listing(map(shown, content.header), 8)} are of no "
                "known table. To see what is amiss, pass --as links, nodes, flows or history."
            )
        return Identified(content, [content])
    if isinstance(content, Table) and kind == "nodes" and content.kind != "pairs":
        nodes = read_nodes(content)
        content.account.tell(content.name, options.notes)
        return Identified(nodes, [content])
    topology = as_topology(content)
    if kind == "nodes":
        # Only the nodes are wanted, so missing capacities are no obstacle.
        network = network_of(topology, replace(options, capacity=1, links="duplex"))
        return Identified(Nodes(network.nodes, network.coordinates, Routers.of(network)), [content])
    return Identified(topology, [content])
