"""Read traffic over time."""

import os
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing
from itertools import islice
from typing import Any

from fairlane.errors import InputError, counted, listing
from fairlane.model.history import History
from fairlane.model.network import Network
from fairlane.output import PathLike
from fairlane.readers.account.wording import warn
from fairlane.readers.assembly.timeline import Timeline
from fairlane.readers.files.unpacking import sources_in
from fairlane.readers.formats.content import Pair, Topology, Traffic
from fairlane.readers.formats.network_tables import is_links_table
from fairlane.readers.formats.recognition import TOPOHUB, Content, Recogniser
from fairlane.readers.formats.traffic_tables import is_traffic_table, read_traffic
from fairlane.readers.options import ReadOptions
from fairlane.readers.tables.table import Table


def read_history(
    sources: PathLike | Iterable[PathLike],
    network: Network | None = None,
    *,
    keep_unknown: bool = False,
    **options: Any,
) -> History:
    """Read traffic over time from files, folders or archives in any known format.

    With a `network`, a node that it lacks is an error, unless `keep_unknown` is set. The other
    keywords match the command's options: `merge`, `unit`, `timezone`, `date_order`, `duplicates`,
    `absent`, `start`, `interval`, `nodes`, `decimal`, `encoding` and `sheet`.
    """
    paths = [sources] if isinstance(sources, str | os.PathLike) else list(sources)
    if not paths:
        raise InputError("a history needs at least one file. Name one.")
    how = ReadOptions.of(options)
    recogniser = Recogniser(how, _fit_as_history, network)
    groups = (traffic_in(str(path), contents_of(path, recogniser), recogniser) for path in paths)
    return how.merge.history(collect(groups, how, None if keep_unknown else network).history())


def collect(
    groups: Iterable[Iterable[Traffic]], options: ReadOptions, network: Network | None
) -> Timeline:
    """Gather the traffic behind each path, refusing nodes that a given network lacks."""
    timeline = Timeline(options)
    for group, files in enumerate(groups):
        for traffic in files:
            known = len(timeline.pairs)
            timeline.add(traffic, group)
            if network is not None and len(timeline.pairs) > known:
                _check_nodes(traffic.name, islice(timeline.pairs, known, None), network, options)
    return timeline


def _fit_as_history(table: Table) -> int:
    """Return 2 for traffic over time, 1 for a single matrix, and 0 for any other table."""
    if not is_traffic_table(table):
        return 0
    is_timed = table.kind == "wide" or table.has("time") or table.has("date")
    return 2 if is_timed else int(not is_links_table(table))


def contents_of(
    path: PathLike, recogniser: Recogniser
) -> Generator[tuple[Content, bool], None, None]:
    """Yield each file's content, and whether it lay in a folder or an archive."""
    if str(path).startswith(TOPOHUB):
        yield recogniser.path(str(path)), False
        return
    with closing(sources_in(path)) as sources:
        for source in sources:
            if not (source.is_member and _is_documentation(source.name)):
                yield recogniser.source(source), source.is_member


def _is_documentation(name: str) -> bool:
    base = name.rpartition("/")[2].casefold()
    suffixes = (".md", ".pdf", ".png", ".jpg", ".html", ".xsd", ".dtd")
    return base.startswith(("readme", "licen", "copying", "thumbs.db")) or base.endswith(suffixes)


def traffic_in(
    name: str, contents: Iterable[tuple[Content, bool]], recogniser: Recogniser
) -> Iterator[Traffic]:
    """Yield the traffic among `contents`. Folders often hold the network too, which is skipped."""
    skipped, is_empty = [], True
    for content, is_member in contents:
        is_other = isinstance(content, Table) and not _fit_as_history(content)
        if is_member and (is_other or isinstance(content, Topology)):
            skipped.append(content.name)
        else:
            is_empty = False
            yield as_traffic(content, recogniser)
    if is_empty:
        raise InputError(f"{name}: there is no traffic in here. Check the path.")
    if skipped:
        warn(f"skipped {counted(len(skipped), 'file')} without traffic: {listing(skipped)}.")


def as_traffic(content: Content, recogniser: Recogniser) -> Traffic:
    if isinstance(content, Table):
        network, renames = recogniser.network, recogniser.options.merge.renames
        return read_traffic(content, {*(network.nodes if network else ()), *renames})
    if isinstance(content, Traffic):
        return content
    if content.demands is None:
        raise InputError(f"{content.name}: this is a network without demands. Give its traffic.")
    return content.demands


def _check_nodes(place: str, pairs: Iterable[Pair], network: Network, options: ReadOptions) -> None:
    """A pair from a node to itself is let through, since it will be dropped."""
    for pair in pairs:
        for node in pair if pair[0] != pair[1] else ():
            if options.merge(node) not in network.node_index:
                raise InputError(
                    f"{place}, pair {'>'.join(pair)}: {options.merge.unknown(node, network)}"
                )
