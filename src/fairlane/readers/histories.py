"""Read traffic over time."""

from collections.abc import Generator, Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from itertools import compress, islice
from typing import TYPE_CHECKING, Any

from fairlane.errors import InputError, counted, listing
from fairlane.model.history import History
from fairlane.model.network import Network
from fairlane.output import PathLike
from fairlane.readers.account.wording import warn
from fairlane.readers.assembly.spikes import screened
from fairlane.readers.assembly.timeline import Timeline
from fairlane.readers.assembly.unknown_nodes import refusal, report_dropped, unknown_among
from fairlane.readers.files.unpacking import sources_in, split_sheet
from fairlane.readers.files.wildcards import expand_wildcards
from fairlane.readers.formats.content import Pair, Topology, Traffic
from fairlane.readers.formats.in_memory import NetworkLike, is_path
from fairlane.readers.formats.purposes import fit_as_history
from fairlane.readers.formats.recognition import TOPOHUB, Content, Recogniser
from fairlane.readers.formats.traffic_tables import read_traffic
from fairlane.readers.networks import read_network
from fairlane.readers.options import ReadOptions, reading
from fairlane.readers.tables.frames import is_frame
from fairlane.readers.tables.table import Table

if TYPE_CHECKING:
    from pandas import DataFrame


def read_history(
    sources: "PathLike | DataFrame | Iterable[PathLike | DataFrame]",
    network: "NetworkLike | None" = None,
    *,
    keep_unknown: bool = False,
    **options: Any,
) -> History:
    """Return the traffic over time in `sources`: files, folders, archives or DataFrames.

    A name may have the wildcards * and ?.

    With a `network`, a node that it lacks is an error, unless `keep_unknown` or `drop_unknown` is
    set. The other keywords match the command's options, such as `column`, `merge`, `unit`,
    `timezone`, `duplicates`, `drop_spikes`, `drop_outages`, `drop_intervals` and `strict`.

    >>> with open("traffic.csv", "w") as file:
    ...     print("time,A>B", "2024-03-01 08:00,2G", "2024-03-01 08:05,3G", sep="\\n", file=file)
    >>> read_history("traffic.csv", drop_intervals="2024-03-01 08:05").rates.tolist()
    [[2000.0]]
    """
    given: Any = sources
    paths = expand_wildcards([given] if is_path(given) or is_frame(given) else given)
    if not paths:
        raise InputError("a history needs at least one file. Name one.")
    network = None if network is None else read_network(network)
    with reading(options, network) as how:
        recogniser = Recogniser(how, fit_as_history, network)
        groups = (traffic_in(_name(p), contents_of(p, recogniser), recogniser) for p in paths)
        return collect(groups, _name(paths[0]), how, network, keep_unknown)[0]


def _name(source: Any) -> str:
    return str(source) if is_path(source) else "the DataFrame"


def collect(
    groups: Iterable[Iterable[Traffic]],
    name: str,
    options: ReadOptions,
    network: Network | None,
    keep_unknown: bool = False,
) -> tuple[History, list[Traffic]]:
    """Return the history made of the traffic behind each path, and the files that it came from."""
    timeline, told = Timeline(options), set[object]()
    first_places: dict[str, tuple[str, Pair]] = {}
    for group, files in enumerate(groups):
        for traffic in files:
            traffic.account.tell(traffic.name, options.notes, told)
            known = len(timeline.pairs)
            timeline.add(traffic, group)
            if len(timeline.pairs) > known:
                # A pair from a node to itself is let through, since it will be dropped.
                for pair in islice(timeline.pairs, known, None):
                    for node in pair if pair[0] != pair[1] else ():
                        first_places.setdefault(node, (traffic.name, pair))
    unknown = unknown_among(first_places, network, options) if network else []
    if network and unknown and not (keep_unknown or options.drop_unknown):
        file, pair = first_places[unknown[0]]
        raise refusal(f"{file}, pair {'>'.join(pair)}", unknown, network, options)
    history = timeline.history()
    if unknown and options.drop_unknown:
        history = _without_nodes(history, unknown, name, options)
    history = options.merge.history(history, options.note)
    history = screened(history, name, timeline.files[0].unit, network, options)
    return history, timeline.files


def _without_nodes(history: History, nodes: list[str], name: str, options: ReadOptions) -> History:
    kept = list(map(set(nodes).isdisjoint, history.pairs))
    if not any(kept):
        raise InputError(f"{name}: --drop-unknown leaves no traffic. Check the network.")
    report_dropped(name, counted(kept.count(False), "pair"), nodes, options)
    pairs = tuple(compress(history.pairs, kept))
    return replace(history, pairs=pairs, rates=history.rates.compress(kept, axis=1))


def contents_of(
    path: PathLike, recogniser: Recogniser
) -> Generator[tuple[Content, bool], None, None]:
    """Yield each file's content, and whether it lay in a folder or an archive."""
    if not is_path(path) or str(path).startswith(TOPOHUB):
        yield recogniser.path(str(path) if is_path(path) else path), False
        return
    file, sheet = split_sheet(path)
    with closing(sources_in(file)) as sources:
        for source in sources:
            if not (source.is_member and _is_documentation(source.name)):
                yield recogniser.source(source, sheet), source.is_member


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
        is_other = isinstance(content, Table) and not fit_as_history(content)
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
    if tables := [table for table in content.tables if fit_as_history(table)]:
        return as_traffic(tables[0], recogniser)
    if content.demands is None:
        raise InputError(f"{content.name}: this is a network without demands. Give its traffic.")
    return content.demands
