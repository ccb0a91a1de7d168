"""The readers take DataFrames, graphs and plain objects, with all their options."""

import ast
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import fairlane.readers
from fairlane import Network, read_flows, read_history, read_network, read_tunnels
from fairlane.errors import InputError

LINKS = pd.DataFrame({"from": ["A", "B"], "to": ["B", "C"], "size": [10, 40]})
WANTS = pd.DataFrame({"source": ["A", "A"], "target": ["B", "C"], "Forecast": [1, 2]})
WANTS["class"] = ["bulk", "voice"]


def test_no_module_of_the_readers_imports_itself_in_a_circle():
    folder, imports = Path(fairlane.readers.__file__).parent, nx.DiGraph()
    for path in folder.rglob("*.py"):
        module = ".".join(path.relative_to(folder.parents[1]).with_suffix("").parts)
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.ImportFrom):
                names = [node.module, *(f"{node.module}.{name.name}" for name in node.names)]
                imports.add_edges_from((module, name) for name in names)
    assert imports.has_edge("fairlane.readers.flows", "fairlane.readers.networks")
    assert list(nx.simple_cycles(imports)) == []


@pytest.mark.parametrize(
    "convert", [lambda frame: frame, lambda f: nx.from_pandas_edgelist(f, "from", "to", True)]
)
def test_a_network_takes_options_and_tables_beside_it(convert, quiet):
    nodes = pd.DataFrame({"lat": [0, 0, 0], "lon": [0, 1, 2]}, pd.Index(list("ABC"), name="node"))
    groups = pd.DataFrame({"group": ["duct"], "link": ["A-B"]})
    network = read_network(
        convert(LINKS), column={"capacity": "size"}, unit="Gbps", nodes=nodes, risk_groups=groups
    )
    assert [link.capacity for link in network.links] == [10_000, 40_000]
    assert (network.coordinates["C"], network.risk_groups) == ((2, 0), {"duct": ("A-B",)})


@pytest.mark.parametrize(
    "wants", [WANTS, nx.from_pandas_edgelist(WANTS, edge_attr=True, create_using=nx.DiGraph)]
)
def test_flows_take_options(wants, triangle, quiet):
    options = {"column": {"demand": "Forecast"}, "unit": "Gbps", "priorities": "voice,bulk"}
    flows = read_flows(wants, triangle, **options)
    assert (flows.demand.tolist(), flows.priority.tolist()) == ([1000, 2000], [1, 0])


def test_plain_objects_take_options(triangle):
    assert read_network(triangle, priorities="a,b") is triangle
    grouped = triangle.with_risk_groups({"duct": ["A-B", "A-C"]})
    changed = read_network(grouped, capacity="1G", merge={"C": "B"})
    assert (changed.capacity.tolist(), len(changed.risk_groups["duct"])) == ([1000] * 4, 2)
    assert read_network({("A", "B"): 2}, unit="Gbps").capacity[0] == 2000
    flows = read_flows(np.triu(np.ones((3, 3)), 1), triangle, two_way=True, unit="Gbps")
    assert flows.demand.tolist() == [1000] * 6
    assert len(read_flows({("A", "B"): 1, ("A", "X"): 1}, triangle, drop_unknown=True)) == 1


def test_histories_and_tunnels_from_data_frames(triangle, quiet):
    times = pd.date_range("2024-01-01", periods=2, freq="5min")
    long = pd.DataFrame({"time": times, "source": "A", "target": "B", "rate": [1, 2]})
    pivot = long.pivot(index="time", columns=["source", "target"], values="rate")
    for frame in (long, pivot, pd.DataFrame({"A>B": [1, 2]}, times)):
        history = read_history(frame, triangle, unit="Gbps")
        assert (history.pairs, history.rates.tolist()) == ((("A", "B"),), [[1000], [2000]])
        assert (history.times == times.to_numpy()).all()
    tunnels = pd.DataFrame({"via": [["A", "C", "B"]]})
    paths = read_tunnels(tunnels, triangle, [("A", "B")], column={"hops": "via"})
    assert paths.hops.tolist() == [2]


def test_an_object_that_is_no_table_is_refused():
    with pytest.raises(InputError, match="a list cannot be read"):
        read_network(Network([("A", "B", 1)]), nodes=["A"])
