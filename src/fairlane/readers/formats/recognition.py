"""Tell a file's format from its content, and hand it to that format's reader."""

import re
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from fairlane.errors import InputError
from fairlane.model.network import Network
from fairlane.readers.account.lines import review_comments
from fairlane.readers.account.wording import shown
from fairlane.readers.files.decoding import Text
from fairlane.readers.files.source import Source
from fairlane.readers.files.unpacking import ZIP_MARK, only_source, split_sheet
from fairlane.readers.formats import unsupported
from fairlane.readers.formats.content import Nodes, Topology, Traffic
from fairlane.readers.formats.in_memory import is_graph, is_path
from fairlane.readers.formats.nodes_table import read_nodes
from fairlane.readers.options import ReadOptions
from fairlane.readers.tables.delimited import open_delimited
from fairlane.readers.tables.frames import frame_table, is_frame
from fairlane.readers.tables.several import Fit, choose
from fairlane.readers.tables.table import Table
from fairlane.readers.tables.units import default_unit

if TYPE_CHECKING:
    from fairlane.readers.formats.node_order import NodeOrder

Content = Topology | Traffic | Table
Found = Content | list[Table]

TOPOHUB = "topohub:"


@dataclass(frozen=True, eq=False, repr=False)
class Recogniser:
    """`fits` ranks a file's tables, and None takes the first.

    `network` names nodes that a format only counts.
    """

    options: ReadOptions
    fits: Fit | None = lambda table: table.kind is not None
    network: Network | None = None
    _told: set[object] = field(default_factory=set)

    def path(self, path: Any) -> Content:
        """Return the content at a path, or that of a DataFrame or a NetworkX graph."""
        if is_frame(path):
            return frame_table(path, self.options)
        if is_graph(path):
            from fairlane.readers.formats.attributed import read_graph

            return read_graph(path, self.options)
        if not is_path(path):
            raise InputError(f"a {type(path).__name__} cannot be read. Give a path or a DataFrame.")
        if isinstance(path, str) and path.startswith(TOPOHUB):
            from fairlane.readers.formats.node_link import read_topohub

            return read_topohub(path, self.options)
        file, sheet = split_sheet(path)
        return self.source(only_source(file), sheet)

    def table(self, path: Any) -> Table:
        content = self.path(path)
        if not isinstance(content, Table):
            raise InputError(
                f"{content.name}: this is {content.format}, not a table. Give CSV or xlsx."
            )
        return content

    def source(self, source: Source, sheet: str | None = None) -> Content:
        found = self._found(source, sheet)
        if isinstance(found, list) and (len(found) > 1 or sheet is not None):
            return choose(source.name, found, self.fits, sheet)
        if sheet is not None:
            raise InputError(f"{source.name}: this has no sheets. Drop {shown('#' + sheet)}.")
        return found[0] if isinstance(found, list) else found

    def _found(self, source: Source, sheet: str | None) -> Found:
        if source.head.startswith(ZIP_MARK):
            from fairlane.readers.tables.workbook import open_workbook

            return open_workbook(source, self.options, sheet)
        if source.head.startswith(b"PAR1\x15"):
            from fairlane.readers.tables.arrow import open_parquet

            return open_parquet(source, self.options)
        unsupported.refuse_binary(source.head, source.name)
        text = Text(source, self.options.encoding)
        start = text.start()
        try:
            read = next((read for mark, read in _SIGNATURES if re.match(mark, start)), None)
            found = read(self, text) if read else open_delimited(text, self.options)
        except InputError:
            if read not in (Recogniser._isis, Recogniser._ted):
                unsupported.refuse_text(start, text.name)
            raise
        if isinstance(found, list) and (not found[0].kind or start[0] == "<"):
            unsupported.refuse_text(start, text.name)
        if not isinstance(found, list):
            _review_comments(found, start, self.options)
        return found

    def _xml(self, text: Text) -> Content:
        from fairlane.readers.files.markup import parse_xml
        from fairlane.readers.formats import graph_files, sndlib, totem

        readers = {
            "graphml": graph_files.read_graphml,
            "network": sndlib.read_xml,
            "domain": totem.read_domain,
            "TrafficMatrixFile": totem.read_matrix,
        }
        root = parse_xml(text.whole(), text.name)
        if root.tag not in readers:
            raise InputError(
                f"{text.name}: XML that starts with {shown(root.tag)} is no known format. "
                "Give GraphML, SNDlib or TOTEM."
            )
        return readers[root.tag](root, text.name, self.options)

    def _json(self, text: Text) -> Found:
        from fairlane.readers.files.markup import parse_json
        from fairlane.readers.formats.node_link import read_node_link, tables_in

        document = parse_json(text.whole(), text.name)
        tables = tables_in(document, text.name, self.options)
        return tables or read_node_link(document, text.name, self.options)

    def _isis(self, text: Text) -> Content:
        from fairlane.readers.formats.isis import read_database

        return read_database(text.lines(), text.name)

    def _ted(self, text: Text) -> Content:
        from fairlane.readers.files.markup import parse_json
        from fairlane.readers.formats.ted import read_ted

        return read_ted(parse_json(text.whole(), text.name)["ted"], text.name, self.options)

    def _pyntm(self, text: Text) -> Found:
        from fairlane.readers.formats.pyntm import read_model

        return read_model(text, self.options)

    def _dot(self, text: Text) -> Content:
        from fairlane.readers.formats.dot import read_dot

        return read_dot(text.whole(), text.name, self.options)

    def _sndlib(self, text: Text) -> Content:
        from fairlane.readers.formats.sndlib import read_native

        return read_native(text.lines(), text.name, self.options)

    def _repetita(self, text: Text) -> Content:
        from fairlane.readers.formats.repetita import read_repetita

        return read_repetita(text.lines(), text.name, lambda: self._order(text).by_position())

    def _zhang_topology(self, text: Text) -> Content:
        from fairlane.readers.formats.zhang import read_topology

        return read_topology(text.lines(), text.name)

    def _numbers(self, text: Text) -> Found:
        from fairlane.readers.formats.bare_matrices import read_bare_matrices

        traffic = read_bare_matrices(text, self._order(text), default_unit(self.options))
        return traffic or open_delimited(text, self.options)

    def _gml(self, text: Text) -> Content:
        from fairlane.readers.formats.graph_files import read_gml

        return read_gml(text.whole(), text.name, self.options)

    def listed_nodes(self) -> Nodes:
        """Return what the nodes table says, if there is one."""
        if self.options.nodes is None:
            return Nodes()
        lister = Recogniser(replace(self.options, nodes=None), lambda table: table.kind == "nodes")
        content = lister.path(self.options.nodes)
        if isinstance(content, Traffic):
            raise InputError(f"{content.name}: this is traffic. Give --nodes a table of nodes.")
        if isinstance(content, Topology):
            return Nodes(content.nodes, content.coordinates, content.routers)
        listed = read_nodes(content)
        content.account.tell(content.name, self.options.notes, self._told)
        return listed

    def _order(self, text: Text) -> "NodeOrder":
        from fairlane.readers.formats.node_order import NodeOrder

        return NodeOrder(text.name, self.listed_nodes().names, self.network, self.options.merge)


def _review_comments(content: Content, text: str, options: ReadOptions) -> None:
    """A format that has no place for a unit may have it in a comment."""
    if isinstance(content, Topology):
        has_capacities = any(link.capacity > 0 for link in content.links)
        if content.unit.is_assumed and has_capacities and options.capacity is None:
            review_comments(content.account, text, of_capacity=True)
    traffic = content.demands if isinstance(content, Topology) else content
    if isinstance(traffic, Traffic) and traffic.unit.is_assumed:
        review_comments(traffic.account, text, of_capacity=False)


# How each text format begins. Its reader is imported on demand, so plain tables load quickly.
_SIGNATURES = (
    (r"<[?!]|<[\w:]+(?:\s+[\w:]+=|\s*/?>\s*(?:<|\Z))", Recogniser._xml),
    (r'(?:(?://|```).*\n)?\{\s*"ted"\s*:', Recogniser._ted),
    (r'(?:(?://|```).*\n)?(?:\{\s*["}/]|\[\s*[\[{\]])', Recogniser._json),
    (
        r"(?s).*?IS-IS\sLevel-[12]\slink-state\sdatabase:.{0,40}LSP\sID\s+PduLen",
        Recogniser._isis,
    ),
    (r"\?SNDlib native|(?:#.*\n\s*)*(?:NODES|META) ?\([ \t]*\n", Recogniser._sndlib),
    (r"(?:NODES|EDGES|DEMANDS)[ \t]+[0-9]+[ \t]*\n", Recogniser._repetita),
    (r"(?:#.*\n\s*)*router[ \t]*\n", Recogniser._zhang_topology),
    (r"(?:#.*\n\s*)*INTERFACES_TABLE[ \t,;]*\n", Recogniser._pyntm),
    (
        r"(?i)(?:(?:#|//).*\n\s*|/\*(?s:.{0,4000}?)\*/\s*){0,99}+(?:strict\s+)?(?:di)?graph"
        r'\s*(?:[\w.]+|"(?:[^"\\]|\\.)*+")?\s*(?:\{|/[/*])',
        Recogniser._dot,
    ),
    (r"(?:#.*\n\s*)*+[-+.]?[0-9][-+0-9.eE, \t]*+(?:\n|\Z)", Recogniser._numbers),
    (r"(?:.*\n){0,40}?[ \t]*graph\s*\[", Recogniser._gml),
)
