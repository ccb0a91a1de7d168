import numpy as np

from fairlane.solvers.search.dijkstra import adjacency, grow_trees
from fairlane.solvers.search.forest import SIGNATURE_MASK, arc_signatures


def test_trees_are_shortest_on_chains_one_way_links_and_parallel_links():
    rng = np.random.default_rng(0)
    for _ in range(100):
        size = rng.integers(3, 14)
        tail = np.append(np.arange(size - 1), rng.integers(size, size=rng.integers(4)))
        head = np.append(np.arange(1, size), (tail[size - 1 :] + rng.integers(1, size)) % size)
        tail, head = np.append(tail, head), np.append(head, tail)
        is_up, lengths = rng.random(len(tail)) < 0.85, rng.choice([0, 0.1, 0.2, 0.3], len(tail))
        direct = np.full((size, size), np.inf)
        np.minimum.at(direct, (tail[is_up], head[is_up]), lengths[is_up])
        signatures = arc_signatures(len(tail))

        graph = adjacency(size, tail, head, is_up)
        parent, via, cost, signature = grow_trees(graph, lengths, signatures, np.arange(size))

        np.fill_diagonal(direct, 0)
        for node in range(size):
            direct = np.minimum(direct, direct[:, [node]] + direct[node])
        np.testing.assert_allclose(cost.reshape(size, size), direct)
        points = np.flatnonzero(parent >= 0)
        above, arcs = parent[points], via[points]
        assert (tail[arcs] == above % size).all() and (head[arcs] == points % size).all()
        assert (cost[points] == cost[above] + lengths[arcs]).all()
        assert (signature[points] == (signature[above] + signatures[arcs]) & SIGNATURE_MASK).all()
