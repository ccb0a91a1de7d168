"""Networks and flows as Python has them: dicts, lists, arrays, square DataFrames and graphs."""

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from fairlane.errors import InputError, InputWarning, counted
from fairlane.model.flows import Flow, Flows
from fairlane.model.network import Network
from fairlane.readers.options import ReadOptions
from fairlane.readers.tables.frames import is_frame
from fairlane.readers.tables.units import Unit, default_unit

if TYPE_CHECKING:
    from networkx import Graph
    from pandas import DataFrame

ByPair: TypeAlias = Mapping[tuple[Any, Any], Any]
NetworkLike: TypeAlias = "Network | Graph | ByPair | np.ndarray | DataFrame"
FlowsLike: TypeAlias = (
    "Flows | Iterable[Flow | Sequence[Any]] | Graph | ByPair | np.ndarray | DataFrame"
)

_FORMS = "a NetworkX graph, a dict by (source, target), a square array or a DataFrame"


def is_path(given: Any) -> bool:
    return isinstance(given, str | os.PathLike)


def is_graph(given: Any) -> bool:
    return hasattr(type(given), "is_directed")


def has_headings(given: Any) -> bool:
    """Tell a graph or a DataFrame of rows, whose attributes or columns are read as a file's are."""
    return is_graph(given) or (is_frame(given) and not _is_square(given))


def plain_network(given: Any, options: ReadOptions) -> Network:
    """Return the network of a matrix, a dict or a list of links."""
    unit = default_unit(options, of_capacity=True)
    if isinstance(given, Network):
        return given
    if is_frame(given) or isinstance(given, np.ndarray):
        nodes, capacities = _matrix(given, None, "capacities")
        return _network_from_matrix(nodes, unit.convert(capacities))
    if hasattr(given, "items"):
        return _network_from_pairs(_by_pair(given, "capacity", unit))
    if isinstance(given, list | tuple):
        return Network(given)
    raise InputError(
        f"{_kind(given)} is not a network. Give a Network, {_FORMS}, or read_network(path)."
    )


def plain_flows(given: Any, nodes: Sequence[str] | None, options: ReadOptions) -> Flows:
    """Return the flows of a graph, a matrix, a dict or a list. `nodes` label an array."""
    unit, fair = default_unit(options), options.fair
    if is_frame(given) or _is_matrix(given, nodes):
        nodes, demands = _matrix(given, nodes, "demands")
        if options.two_way:
            demands = np.where(demands == 0, demands.T, demands)
        return _flows_from_matrix(nodes, unit.convert(demands))
    if options.two_way:
        raise InputError("--two-way is for matrices. Add the reverse flows here.")
    if isinstance(given, Flows):
        return given
    if is_graph(given):
        fields = vars(Flow("", "")).keys()
        rows = ({key: row[key] for key in fields & {*row}} for row in edges_as_flows(given))
        return Flows.of((Flow(**row) for row in rows), fair)
    if hasattr(given, "items"):
        wants = _by_pair(given, "demand", unit).items()
        return Flows.of((_flow(*pair, value) for pair, value in wants), fair)
    if is_path(given) or isinstance(given, bytes) or not isinstance(given, Iterable):
        raise InputError(
            f"{_kind(given)} is not a set of flows. Give Flows, a list of Flow, {_FORMS}, "
            "history.flows() or read_flows(path)."
        )
    return Flows.of(given, fair)


def _kind(given: Any) -> str:
    return f"an object of type {type(given).__name__}"


def _is_square(frame: "DataFrame") -> bool:
    """A matrix has nodes on both axes, though a pivot table may have other ones on each."""
    if set(map(str, frame.index)) & set(map(str, frame.columns)):
        return True
    has_names = frame.index.inferred_type == "string"
    return has_names and all(kind.kind in "iuf" for kind in frame.dtypes)


def _is_matrix(given: Any, nodes: Sequence[str] | None) -> bool:
    """An array of text, or of whole numbers in two columns, lists pairs instead."""
    if not isinstance(given, np.ndarray) or given.dtype.kind not in "iuf":
        return False
    lists_pairs = given.ndim == 2 and given.shape[1] == 2 and given.dtype.kind != "f"
    return not lists_pairs or given.shape == (len(nodes) if nodes else 2,) * 2


def _matrix(given: Any, nodes: Sequence[str] | None, what: str) -> tuple[list[str], np.ndarray]:
    """Return the nodes and the values between them, with 0 for gaps and on the diagonal."""
    if is_frame(given):
        if str(given.columns.name).casefold() in ("source", "src", "from", "origin"):
            given = given.T
        given = given.rename(index=str, columns=str)
        if given.index.has_duplicates or given.columns.has_duplicates:
            raise InputError(f"the DataFrame of {what} names a node twice. Keep one of each.")
        nodes = list(dict.fromkeys([*given.index, *given.columns]))
        given = given.reindex(index=nodes, columns=nodes)
    try:
        values = np.array(given, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"the matrix of {what} must hold numbers only, in Mbit/s.") from None
    if nodes is None:
        nodes = [str(node) for node in range(len(np.atleast_1d(values)))]
    if values.shape != (len(nodes),) * 2:
        raise InputError(
            f"the array of {what} has shape {values.shape}, not {(len(nodes),) * 2}. "
            "Give a row and a column for each node, in the order of network.nodes."
        )
    values[np.isnan(values)] = 0
    if inner := int(np.count_nonzero(values.diagonal())):
        message = f"dropped {counted(inner, 'value')} on the diagonal of the {what}."
        warnings.warn(message, InputWarning, stacklevel=4)
        np.fill_diagonal(values, 0)
    return list(nodes), values


def _network_from_matrix(nodes: list[str], capacities: np.ndarray) -> Network:
    is_duplex = np.array_equal(capacities, capacities.T)
    pairs = np.argwhere(np.triu(capacities) if is_duplex else capacities)
    links = [(nodes[tail], nodes[head], capacities[tail, head]) for tail, head in pairs]
    return Network(links, duplex=is_duplex, nodes=nodes)


def _flows_from_matrix(nodes: list[str], demands: np.ndarray) -> Flows:
    sources, targets = np.nonzero(demands)
    names = np.array(nodes, dtype=object)
    return Flows(list(names[sources]), list(names[targets]), demand=demands[sources, targets])


def _by_pair(given: Any, what: str, unit: Unit) -> dict[tuple[str, str], Any]:
    """Return the values of `{(source, target): value}` or of `{source: {target: value}}`."""
    pairs = {}
    for key, value in given.items():
        if isinstance(key, tuple) and len(key) == 2 and not isinstance(value, Mapping):
            pairs[str(key[0]), str(key[1])] = value
        elif isinstance(value, Mapping) and not isinstance(key, tuple):
            pairs |= {(str(key), str(target)): inner for target, inner in value.items()}
        else:
            raise InputError(
                f"the entry {key!r}: {value!r} is not a pair of nodes and its {what}. "
                "Write it like {('A', 'B'): 100}."
            )
    return {pair: unit.convert(v) if isinstance(v, Real) else v for pair, v in pairs.items()}


def _network_from_pairs(capacities: dict[tuple[str, str], Any]) -> Network:
    one_way = [pair for pair in capacities if pair[::-1] not in capacities]
    if 0 < len(one_way) < len(capacities):
        raise InputError(
            f"some links are given both ways, but {one_way[0]} only one way. Give every link once "
            "(full duplex) or both ways, or build Network(links, duplex=False)."
        )
    return Network(((*pair, rate) for pair, rate in capacities.items()), duplex=bool(one_way))


def _flow(source: str, target: str, value: Any) -> Flow:
    is_demand = isinstance(value, Real) or (isinstance(value, str) and "(" not in value)
    return Flow(source, target, demand=value) if is_demand else Flow(source, target, value)


def edges_as_flows(graph: "Graph", is_chosen: bool = False) -> list[dict[str, Any]]:
    """Return a record for each edge, and for each way of an undirected one.

    `is_chosen` says that the user named an attribute of their own as the demand.
    """
    records = []
    for source, target, attributes in graph.to_directed(as_view=True).edges(data=True):
        if not (is_chosen or attributes.keys() & {"demand", "utility"}):
            raise InputError(
                f"the edge {(source, target)} of the graph of flows has no `demand` or `utility` "
                "attribute. Give it one, or demand=None for an unlimited flow."
            )
        own = {key: value for key, value in attributes.items() if key != "id"}
        records.append(own | {"source": str(source), "target": str(target)})
    return records
