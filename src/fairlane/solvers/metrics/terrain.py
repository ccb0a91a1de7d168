"""What the search is given: the graph and its traffic, and a case for each scenario."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fairlane.model.arrays import Floats, Ints
from fairlane.model.network import Network
from fairlane.model.problem import Problem
from fairlane.model.routing import Paths
from fairlane.model.rules import PathRules
from fairlane.solvers.metrics.forwarding_kernels import Forwarding
from fairlane.solvers.metrics.move_kernels import Gauge
from fairlane.solvers.search.dijkstra import adjacency

_ROUNDING = 1e-12


class Case(NamedTuple):
    """One scenario. A bundle is its lead arc, and the other members are `down`."""

    scale: Floats
    """Each arc's utilisation for a unit of load."""
    down: Ints
    lengths: Floats
    """A row for each measure of a path: latency, hops, and the uses of each set of avoided arcs."""
    limits: Floats
    """The most that each of the terrain's rules allows of its measure."""


class Terrain:
    """What all cases share. A rule limits one measure of the paths from a source to a target."""

    def __init__(self, problem: Problem, demands: Floats, asymmetric: bool) -> None:
        network = problem.network
        size, tail, head, sources, targets = problem.graph
        tail, head = tail.astype(np.int64), head.astype(np.int64)
        is_up = network.pooled.capacity > 0
        out, back = adjacency(size, tail, head, is_up), adjacency(size, head, tail, is_up)
        self.wiring = tail, head, out.first, out.arc, back.first, back.arc
        self.targets, rows = np.unique(targets.astype(np.int64), return_inverse=True)
        self.demand = np.zeros((len(self.targets), size))
        np.add.at(self.demand, (rows, sources), demands)
        self.today = network.weight
        self.together = _changing_together(network, asymmetric)

        limits = _limits(problem.rules) if problem.rules else np.zeros((1, 0))
        self._measures, self._flows = np.nonzero(np.isfinite(limits))
        keys = np.array([rows[self._flows], self._measures, sources[self._flows]], np.int64)
        shape = len(self.targets), len(limits), size
        codes, self._rule = np.unique(np.ravel_multi_index(keys, shape), return_inverse=True)
        self.rules = tuple(np.array(np.unravel_index(codes, shape), np.int64, order="C"))

    def case(self, problem: Problem, paths: Paths, growth: float) -> Case:
        """Describe a scenario. A flow whose `paths` break a limit today may get no worse."""
        network, rules = problem.network, problem.rules
        is_lead = network.bundles.lead == np.arange(len(network.tail))
        capacity = np.where(is_lead, network.bundles.total(network.capacity), 0.0)
        scale = np.divide(growth, capacity, out=np.zeros(len(capacity)), where=capacity > 0)
        lengths, limits = np.zeros((1, len(scale))), np.full(len(self.rules[0]), np.inf)
        if rules:
            lengths = np.vstack([rules.latency, np.ones(len(scale)), rules.avoided[1:]])
            allowed = _limits(rules)
            for measure in np.unique(self._measures) if len(paths) else ():
                today = paths.lengths(lengths[measure]) * (1 + _ROUNDING)
                np.maximum.at(allowed[measure], paths.flow, today)
            np.minimum.at(limits, self._rule, allowed[self._measures, self._flows])
        return Case(scale, np.flatnonzero(capacity == 0), lengths, limits)


class Routed:
    """The traffic of one case, under metrics that may be changed and changed back."""

    def __init__(
        self, terrain: Terrain, case: Case, metrics: Floats, random: Callable[[], float]
    ) -> None:
        arcs, (targets, nodes) = len(metrics), terrain.demand.shape
        state = np.zeros(2 * arcs + targets * (nodes + arcs))
        state[:arcs], state[case.down] = metrics, np.inf
        self.case, self.loads = case, state[arcs : 2 * arcs]
        self._rules, self._down = terrain.rules, set(case.down.tolist())
        self.forwarding = Forwarding(terrain.wiring, terrain.targets, terrain.demand, state)
        self.gauge = Gauge(terrain.wiring, state, case.scale, random)

    def change(self, metrics: dict[int, float]) -> None:
        for arc, metric in metrics.items():
            if arc not in self._down:
                self.forwarding.set_metric(arc, metric)

    def obeys(self, everywhere: bool = False) -> bool:
        _, _, lengths, limits = self.case
        return not len(limits) or self.forwarding.obeys(self._rules, lengths, limits, everywhere)

    def under(self, case: Case) -> tuple[float, bool]:
        """Return the peak with more arcs down, and whether the routes then obey the rules."""
        self.change(dict.fromkeys(case.down.tolist(), np.inf))
        peak = float((self.loads * case.scale).max())
        obeys = self.forwarding.obeys(self._rules, case.lengths, case.limits, True)
        self.forwarding.undo()
        return peak, obeys


def _limits(rules: PathRules) -> Floats:
    avoids = rules.avoid_set == np.arange(1, len(rules.avoided))[:, None]
    return np.vstack([rules.max_latency, rules.max_hops, np.where(avoids, 0.0, np.inf)])


def _changing_together(network: Network, asymmetric: bool) -> list[tuple[int, ...]]:
    """Return for each arc the leads that make one change with it."""
    lead = network.bundles.lead.tolist()
    pairs: list[tuple[int, ...]] = []
    if network.duplex and not asymmetric:
        pairs = [(arc, arc + 1) for arc in range(0, len(lead), 2)]
    elif not asymmetric:
        pairs = [span for span in network.spans() if len(span) == 2]
        pairs.sort(key=lambda span: len({network.links[link].bundle for link in span}))
    both: dict[int, tuple[int, ...]] = {}
    for pair in pairs:
        leads = tuple(sorted(lead[arc] for arc in pair))
        if both.keys().isdisjoint(leads):
            both |= dict.fromkeys(leads, leads)
    return [both.get(arc, (arc,)) for arc in lead]
