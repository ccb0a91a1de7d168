"""Seeded problems, and the choice among their routings as plain LPs over every allowed path."""

import numpy as np
from scipy.optimize import linprog

from fairlane import Flow, Link, Network
from tests.reference import simple_paths

_OPTIONS = {"primal_feasibility_tolerance": 1e-9, "presolve": False}
_SLACK = 1e-8


def random_case(seed, rules=None):
    """Return a network, flows and keywords of `solve`. Round numbers make ties common."""
    rng = np.random.default_rng(seed)
    size = int(rng.integers(4, 8))
    ends = [(node, (node + 1) % size) for node in range(size)]
    ends += [rng.choice(size, 2, replace=False) for _ in range(rng.integers(1, 5))]
    weights = [[1], [1, 2], [0, 1, 2, 7]][rng.integers(3)]
    has_latency = rules == "flow rules" or rng.random() < 0.6
    links = [
        Link(
            f"n{a}",
            f"n{b}",
            float(rng.choice([10, 10, 20, 40, 13.7, 1e9, np.inf], p=[0.18] * 5 + [0.05] * 2)),
            weight=float(rng.choice(weights)),
            latency=float(rng.choice([1, 2, 3, 11.5])) if has_latency else None,
        )
        for a, b in ends
    ]
    network, flows, scale = Network(links), [], rng.choice([0.3, 1, 2])
    for index in range(rng.integers(3, 14)):
        source, target, other = (f"n{node}" for node in rng.choice(size, 3, replace=False))
        limits = [{}, {"max_hops": 3}, {"max_latency": 15}, {"avoid": (other,)}]
        flows.append(
            Flow(
                source,
                target,
                id=f"f{index}",
                demand=scale * rng.choice([5, 10, 20, 3.3]),
                priority=int(rng.choice([0, 1, 2, 5])),
                **(limits[rng.integers(4)] if rules == "flow rules" else {}),
            )
        )
    keywords = {None: {}, "flow rules": {}, "hop limit": {"max_hops": 3}, "listed": {"paths": 3}}
    return network, flows, keywords[rules] | {"headroom": rng.choice([0, 0.2])}


class PathLP:
    """Routings of a plan's rates. Each call to `hold_least` narrows them down."""

    def __init__(self, plan):
        problem, network = plan.problem, plan.network
        paths = [path for path in _candidates(problem) if _obeys_rules(problem, *path)]
        self._flow = np.array([flow for flow, _ in paths])
        self.usage = np.array(
            [np.bincount(arcs, minlength=len(network.tail)) for _, arcs in paths]
        ).T
        self._rates, self._priority = plan.rates * (1 - 1e-12), problem.flows.priority
        self.capacity = network.capacity * (1 - problem.options.headroom)
        self._finite = np.flatnonzero(np.isfinite(self.capacity))
        self._rows, self._limits = list(self.usage[self._finite]), list(self.capacity[self._finite])

    def hold_least(self, priority, lengths):
        """Return a class's least length, and allow no more from here on."""
        cost = (lengths @ self.usage) * (self._priority[self._flow] == priority)
        least = self._minimum(cost, self._rows, self._limits)
        self._rows.append(cost)
        self._limits.append(least + _SLACK)
        return least

    def hold_least_peak(self):
        """Return the arcs that need not be full and their least peak, and allow no more."""
        arcs = [
            arc
            for arc in self._finite
            if self._minimum(self.usage[arc], self._rows, self._limits) < self.capacity[arc] - 1e-6
        ]
        rows = [np.append(row, 0) for row in self._rows]
        # The peak counts in millionths, lest the solver take a huge link's share for none.
        rows += [np.append(self.usage[arc], -1e-6 * self.capacity[arc]) for arc in arcs]
        cost = np.append(np.zeros(len(self._flow)), 1)
        peak = 1e-6 * self._minimum(cost, rows, self._limits + [0] * len(arcs))
        self._rows += list(self.usage[arcs])
        self._limits += list(peak * self.capacity[arcs] + _SLACK)
        return arcs, peak

    def _minimum(self, cost, rows, limits):
        delivery = np.zeros((len(self._rates), len(cost)))
        delivery[self._flow, np.arange(len(self._flow))] = 1
        result = linprog(cost, rows, limits, delivery, self._rates, options=_OPTIONS)
        assert result.success, result.message
        return result.fun


def _candidates(problem):
    if problem.allowed is not None:
        return [(flow, problem.allowed[path]) for path, flow in enumerate(problem.allowed.flow)]
    pairs = enumerate(zip(*problem.endpoints, strict=True))
    return [
        (flow, list(arcs)) for flow, ends in pairs for arcs in simple_paths(problem.network, *ends)
    ]


def _obeys_rules(problem, flow, arcs):
    network, flows = problem.network, problem.flows
    return (
        len(arcs) <= min(problem.options.max_hops or np.inf, flows.max_hops[flow])
        and not network.latency[arcs].sum() > flows.max_latency[flow]
        and not any(network.nodes[node] in flows.avoid[flow] for node in network.head[arcs])
    )
