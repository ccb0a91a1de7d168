"""Node-link JSON, and the topologies of the topohub package, which are kept in it."""

import re
from collections.abc import Hashable, Mapping
from typing import Any

from fairlane.errors import InputError, listing, suggestion
from fairlane.readers.account.lines import review_remarks
from fairlane.readers.account.wording import shown, warn
from fairlane.readers.files.patterns import pattern
from fairlane.readers.formats import netbox
from fairlane.readers.formats.attributed import AttributedGraph, remarks_in
from fairlane.readers.formats.content import Topology, Traffic, number, one_matrix
from fairlane.readers.formats.sndlib import SHARED_CAPACITY
from fairlane.readers.options import ReadOptions
from fairlane.readers.tables.headings import columns_for
from fairlane.readers.tables.records import records_table
from fairlane.readers.tables.table import Table
from fairlane.readers.tables.units import default_unit

_OWN_KEYS = ("directed", "multigraph", "graph", "nodes", "links", "edges")
_TRAFFIC_KEYS = ("demands", "flows", "traffic")
_LIKE_TRAFFIC = pattern(r"demand|traffic|matri[xc]|flows|^tms?$", re.I)


def read_node_link(document: Any, name: str, options: ReadOptions) -> Topology:
    topology = _topology(document, name, "node-link JSON", options)
    if topology.unit.is_assumed and any(0 < link.capacity < 1000 for link in topology.links):
        warn(
            f"{name} states no unit, so its capacities were read as Mbit/s. "
            "If they are not, pass --capacity-unit, like --capacity-unit Gbps."
        )
    return topology


def read_topohub(name: str, options: ReadOptions) -> Topology:
    import topohub

    key = name.partition(":")[2]
    try:
        document = topohub.get(key if re.fullmatch(r"[\w-]+(?:/[\w-][\w.-]*)+", key) else "")
    except KeyError:
        hint = suggestion(key, _topohub_keys()) or " Name one like topohub:sndlib/germany50."
        raise InputError(f"{name}: topohub has no such topology.{hint}") from None
    # Its links' other attributes are statistics, which no reader needs to look through.
    ends = [{"source": edge["source"], "target": edge["target"]} for edge in document["edges"]]
    topology = _topology(document | {"edges": ends}, name, "topohub", options)
    topology.no_capacity = "topohub states none. "
    topology.account.parts.clear()
    if key.startswith("sndlib/"):
        topology.account.remarks.append(SHARED_CAPACITY)
    return topology


def _topohub_keys() -> list[str]:
    from pathlib import Path

    import topohub

    folder = Path(topohub.__file__).with_name("data")
    return [path.relative_to(folder).with_suffix("").as_posix() for path in folder.rglob("*.json")]


def _topology(document: Any, name: str, format_name: str, options: ReadOptions) -> Topology:
    """NetworkX's reader is passed over here: it merges parallel links unless they are declared."""
    if isinstance(document, dict) and "format" in document and "flows" in document:
        raise InputError(f"{name}: this is a plan. Give it to verify, report or explain.")
    if isinstance(document, dict) and document.keys().isdisjoint(("nodes", "links", "edges")):
        raise InputError(
            f"{name}: this is JSON with the members {listing(map(shown, document))}, and no known "
            'format. Give "nodes" and "links" as networkx.node_link_data writes them, or a list '
            "of objects with a source and a target."
        )
    listed = _objects(document, name, "nodes")
    nodes = {_id(node.get("id", index), name): node for index, node in enumerate(listed)}
    if len(nodes) < len(listed):
        raise InputError(f"{name}: two nodes have the same id. Give each its own.")
    edges = [
        (_end(edge, "source", nodes, name), _end(edge, "target", nodes, name), edge)
        for edge in _objects(document, name, "edges" if "edges" in document else "links")
    ]
    directed = document.get("directed") if isinstance(document.get("directed"), bool) else None
    about = document["graph"] if isinstance(document.get("graph"), dict) else {}
    texts = {key: value for key, value in document.items() if key not in _OWN_KEYS}
    graph = AttributedGraph(name, format_name, nodes, edges, directed, texts | about)
    topology = graph.topology(options)
    members = graph.about
    for key, value in members.items():
        is_traffic = str(key).casefold() in _TRAFFIC_KEYS and value
        if is_traffic and not (topology.demands or topology.tables):
            topology.account.apart("member", key, "flows")
            if isinstance(value, list):
                topology.tables = [
                    _listed_demands(_objects(dict(members), name, key), graph, options)
                ]
            else:
                topology.demands = _demands(value, graph, options)
        elif _may_be_table(key, value):
            doubt = 'It may be a table. Call it "demands" if it has the flows, or remove it.'
            topology.account.unused("member", key, doubt)
        elif key not in ("name", "label") and value:
            topology.account.unused("member", key)
    return topology


def _may_be_table(key: str, value: Any) -> bool:
    if not value or not isinstance(value, list | dict):
        return False
    return bool(_LIKE_TRAFFIC.search(key)) or (isinstance(value, list) and type(value[0]) is dict)


def _listed_demands(rows: list[dict[str, Any]], graph: AttributedGraph, how: ReadOptions) -> Table:
    """Return demands as a flows table. Their ends may be ids, as those of the links are."""
    table = records_table(graph.name, graph.format, rows, how)
    table.label, table.context, names = "demands", remarks_in(graph.about), graph.node_names()
    for role in ("source", "target"):
        for column in columns_for(role, table.header)[:1]:
            ends = table.cells.columns[column]
            ends[:] = [names.get(end.removesuffix(".0"), names.get(end, end)) for end in ends]
    return table


def tables_in(document: Any, name: str, options: ReadOptions) -> list[Table]:
    """Return the lists of links or flows in a document without nodes, such as an API's answer."""
    if isinstance(document, dict) and ("nodes" in document or "format" in document):
        return []
    tables = []
    for key, rows in document.items() if isinstance(document, dict) else [("1", document)]:
        if rows and isinstance(rows, list) and all(isinstance(row, dict) for row in rows):
            tables.append(records_table(name, "JSON", netbox.flattened(rows, name), options))
            tables[-1].label = key
            tables[-1].context = remarks_in(document) if isinstance(document, dict) else ()
    if not any(table.kind for table in tables):
        return []
    netbox.check_complete(document, name)
    return tables


def _objects(document: Any, name: str, key: str) -> list[dict[str, Any]]:
    items = document.get(key) if isinstance(document, dict) else None
    if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
        raise InputError(
            f'{name}: there is no list of objects under "{key}". JSON is read as a node-link '
            "graph, as networkx.node_link_data writes it."
        )
    return items


def _id(value: Any, name: str) -> Hashable:
    """Ids are compared as text, since some files write a number both as 7 and as "7"."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    text = str(tuple(value) if isinstance(value, list) else value).strip()
    if value is None or not text or isinstance(value, dict):
        raise InputError(f"{name}: a node or a link's end has no usable id. Give it one.")
    return text.encode(errors="replace").decode()


def _end(edge: dict[str, Any], key: str, nodes: Mapping[Hashable, Any], name: str) -> Hashable:
    node = _id(edge.get(key), name)
    if node not in nodes:
        raise InputError(f'{name}: a link\'s {key} {shown(node)} is not among the "nodes". Add it.')
    return node


def _demands(rows: Any, graph: AttributedGraph, options: ReadOptions) -> Traffic:
    name, names = graph.name, graph.node_names()
    if not isinstance(rows, dict) or not all(isinstance(row, dict) for row in rows.values()):
        raise InputError(f'{name}: "demands" must map each source to its targets and their rates.')
    pairs, rates = [], []
    for source, row in rows.items():
        for target, rate in row.items():
            ends = {"source": source, "target": target}
            pair = tuple(names[_end(ends, key, names, name)] for key in ends)
            pairs.append((pair[0], pair[1]))
            rates.append(number(rate, f"demand {'>'.join(pair)}", name))
    matrix = one_matrix(name, graph.format, default_unit(options), pairs, rates)
    if matrix.unit.is_assumed:
        review_remarks(matrix.account, remarks_in(graph.about), of_capacity=False)
    return matrix
