"""The check of a plan's k shortest paths, against a list of every simple path."""

from dataclasses import replace

import numpy as np
import pytest

from fairlane import Flow, Link, Network, Solver
from fairlane.model.routing import Paths
from fairlane.verification import shortest_lists

RULES = [{}, {}, {"max_latency": 6}, {"max_hops": 3}, {"avoid": "l1"}]


def random_problem(random):
    nodes = list("ABCDEFG")
    links = [
        Link(*random.choice(nodes, 2, False), capacity, random.integers(4), f"l{at}", 1 + at % 4)
        for at, capacity in enumerate([5] * 12 + [0])
    ]
    closed = nodes[: random.integers(2)]
    network = Network(links, duplex=random.random() < 0.7, nodes=nodes, no_transit=closed)
    rules = RULES if random.random() < 0.6 else [{}] * len(RULES)
    flows = [Flow(*random.choice(nodes, 2, False), id=f"f{at}", **r) for at, r in enumerate(rules)]
    most_hops = 4 if random.random() < 0.3 else None
    return Solver(network, flows, paths=3, max_hops=most_hops).pose(), rules


def every_path(problem, flow, rule):
    network, (source, target) = problem.network, (ends[flow] for ends in problem.endpoints)
    most_hops = rule.get("max_hops", problem.options.max_hops or 9)
    walks = [([source], [])]
    for nodes, arcs in walks:
        if nodes[-1] == target:
            yield arcs
        elif len(arcs) < most_hops and (not arcs or network.is_transit[nodes[-1]]):
            walks += [
                ([*nodes, network.head[arc]], [*arcs, arc])
                for arc in np.flatnonzero((network.tail == nodes[-1]) & (network.capacity > 0))
                if network.head[arc] not in nodes
                and network.links[network.arc_link[arc]].id != rule.get("avoid")
                and network.latency[[*arcs, arc]].sum() <= rule.get("max_latency", np.inf)
            ]


@pytest.mark.filterwarnings("ignore:which directions")
@pytest.mark.parametrize("seed", range(40))
def test_a_list_passes_only_if_no_path_is_missing(seed, monkeypatch):
    random = np.random.default_rng(seed)
    monkeypatch.setattr(shortest_lists, "_CELLS_AT_ONCE", random.choice([1, 60, 10_000]))
    problem, rules = random_problem(random)
    assert not list(shortest_lists.list_failures(problem))

    listed, wrong = [], []
    for flow, rule in enumerate(rules):
        paths = every_path(problem, flow, rule)
        ranked = sorted((problem.network.weight[arcs].sum(), arcs) for arcs in paths)
        chosen = [one for one in ranked[:5] if random.random() < 0.8][: random.choice([3, 3, 4])]
        listed += [(flow, arcs) for _, arcs in chosen]
        if [length for length, _ in chosen] != [length for length, _ in ranked[:3]]:
            wrong.append(flow)
    monkeypatch.setattr(shortest_lists, "report", lambda is_wrong, _: np.flatnonzero(is_wrong))
    failures = shortest_lists.list_failures(replace(problem, allowed=Paths.of(listed)))

    assert list(failures) == wrong
