"""Benchmark instances: a topology, and a generated flow for every ordered pair of nodes."""

import os
from dataclasses import replace
from pathlib import Path

import networkx as nx
import numpy as np
from scipy.sparse.csgraph import shortest_path

import fairlane
from benchmarks import ABILENE_VARIABLE, DATA
from benchmarks.operator_network import make_operator
from benchmarks.topologies import latencies, topology
from fairlane import Flows, Link, Network
from fairlane.model.arrays import Floats, Ints
from fairlane.model.utility.table import Utilities

_CAPACITY = 1000.0
_MODULE = 400.0
# What the demands would put on their shortest paths, over what all links can carry.
_PRESSURE = {"power": 2.0, "capped": 1.0, "unlimited": np.inf, "weighted": np.inf, "expand": 0.8}


def make_instance(name: str, kind: str = "power", seed: int = 0) -> tuple[Network, Flows]:
    """Return noisy gravity traffic on a topology, whose links carry 1000 Mbit/s each way.

    Under "power" each flow has its own convex or concave utility. "capped" is classic max-min
    fairness with demands, and "unlimited" is without. "weighted" adds weights of 1, 2 and 4 to
    that. "expand" gives links modules and prices. "operator/SITES" has its own links and traffic.
    """
    if name.startswith("operator/"):
        return make_operator(int(name.removeprefix("operator/")), seed)
    graph = topology(name)
    count = len(graph)
    is_pair = ~np.eye(count, dtype=bool)
    random = np.random.default_rng(seed)
    mass = random.lognormal(0, 1, count)
    demand = np.outer(mass, mass)[is_pair] * random.lognormal(0, 0.5, count * (count - 1))
    exponent = 1 / random.uniform(0.5, 2, len(demand))
    adjacency = nx.to_scipy_sparse_array(graph, range(count), weight=None)
    hops = shortest_path(adjacency, unweighted=True)[is_pair]
    demand *= _PRESSURE[kind] * _CAPACITY * 2 * len(graph.edges) / (demand @ hops)

    names = np.array([f"n{node}" for node in range(count)], dtype=object)
    links = [Link(names[a], names[b], _CAPACITY) for a, b in graph.edges]
    if kind == "expand":
        modules = (fairlane.Module(_MODULE, float(random.integers(1, 11))) for _ in links)
        links = [replace(link, modules=(next(modules),)) for link in links]
    network = Network(links, name=name)
    sources, targets = (names[ends].tolist() for ends in np.nonzero(is_pair))
    if kind == "weighted":
        return network, Flows(sources, targets, weight=random.choice([1.0, 2, 4], len(demand)))
    if kind != "power":
        return network, Flows(sources, targets, demand=_as_written(demand))
    utilities = Utilities.power(_as_written(demand), _as_written(exponent))
    return network, Flows(sources, targets, utilities=utilities)


def with_latencies(network: Network) -> Network:
    """Return an instance's network with the latencies of its topology."""
    if network.name.startswith("operator/"):
        return network
    pairs = zip(network.links, latencies(topology(network.name)), strict=True)
    return Network([replace(link, latency=latency) for link, latency in pairs], name=network.name)


def write_instance(network: Network, flows: Flows, folder: Path) -> tuple[Path, Path]:
    """Write an instance from `make_instance` as links.csv and flows.csv, and return their paths."""
    folder.mkdir(parents=True, exist_ok=True)
    fairlane.write_links(network, folder / "links.csv")
    fairlane.write_flows(flows, folder / "flows.csv")
    return folder / "links.csv", folder / "flows.csv"


def _as_written(numbers: Floats) -> Floats:
    """Round to 12 digits, as the instances had whose total rates are known."""
    return np.array([float(f"{number:.12g}") for number in numbers.tolist()])


def resampled(flows: Flows, count: int, seed: int = 0) -> Flows:
    """Return `count` flows drawn from an instance's, scaled to want as much in all."""
    rows = np.sort(np.resize(np.random.default_rng(seed).permutation(len(flows)), count))
    drawn = Flows([flows.sources[row] for row in rows], [flows.targets[row] for row in rows])
    return _wanting(drawn, flows, rows, len(flows) / count)


def with_noise(flows: Flows, noise: float, seed: int) -> Flows:
    """Return an instance's flows, each wanting up to `noise` more or less."""
    factors = np.random.default_rng(seed).uniform(1 - noise, 1 + noise, len(flows))
    return _wanting(flows, flows, np.arange(len(flows)), factors)


def _wanting(flows: Flows, model: Flows, rows: Ints, factors: Floats | float) -> Flows:
    utilities = [model.utilities[row] for row in rows]
    if not all(utilities):
        return flows.replace(demand=model.demand[rows] * factors)
    full, exponent = np.transpose([utility.parameters for utility in utilities if utility])
    return flows.replace(utilities=Utilities.power(full * factors, exponent))


def abilene_with_history() -> tuple[Network, Flows]:
    """Return Abilene at 1 Gbit/s with the paper's training period, or generated traffic."""
    folder, merge = Path(os.environ.get(ABILENE_VARIABLE, DATA / "abilene")), {"ATLAM5": "ATLAng"}
    if not folder.is_dir():
        network = fairlane.read_network("topohub:sndlib/abilene", capacity="1G").merged(merge)
        return network, fairlane.generate_history(network, days=28, load=0.8).flows()
    network = fairlane.read_network(folder / "links.csv", capacity="1G")
    history = fairlane.read_history(folder / "abilene-2004.csv.gz", network).merged(merge)
    return network.merged(merge), fairlane.select_period(history, until="2004-04-21").flows()
