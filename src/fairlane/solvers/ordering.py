"""A problem in an order that its content alone decides, so that ties fall the same way always."""

from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from fairlane.model.arrays import Floats, Ints
from fairlane.model.links import Link
from fairlane.model.network import Network
from fairlane.model.problem import Problem
from fairlane.model.routing import Paths, Routing
from fairlane.model.rules import PathRules
from fairlane.model.solution import Admission, Level, Refusal, Solution

_Proof = TypeVar("_Proof", Level, Refusal)


def with_rules(problem: Problem, rules: PathRules | None) -> Problem:
    """Hand a problem the rules that it would otherwise work out again."""
    vars(problem)["rules"] = rules
    return problem


class Renumbering:
    """Turns flow f into `flows[f]` and arc a into `arcs[a]`, in whatever refers to them."""

    def __init__(self, flows: Ints, arcs: Ints, arc_tags: Floats | None = None) -> None:
        self._flows, self._arcs, self._arc_tags = flows, arcs, arc_tags
        self._origins = np.argsort(flows)

    def by_flow(self, values: Floats) -> Floats:
        return values[self._origins]

    def paths(self, given: Paths) -> tuple[Paths, Ints]:
        """Return the paths, and where each came from. With tags, those of a flow are sorted too."""
        flows = self._flows[given.flow]
        if self._arc_tags is None:
            order = np.argsort(flows, kind="stable")
        else:
            order = np.lexsort((_tags(given, self._arc_tags), given.hops, flows))
        taken = given.take(order)
        arcs = self._arcs.astype(taken.arcs.dtype)[taken.arcs]
        return replace(taken, flow=flows[order], arcs=arcs), order

    def routing(self, routing: Routing) -> Routing:
        paths, order = self.paths(routing.paths)
        return Routing(paths, routing.rates[order])

    def solution(self, solution: Solution) -> Solution:
        exact = solution.exact_rates
        return replace(
            solution,
            rates=self.by_flow(solution.rates),
            routing=self.routing(solution.routing),
            levels=tuple(map(self.proof, solution.levels)),
            unreachable=np.sort(self._flows[solution.unreachable]),
            exact_rates=None if exact is None else self.by_flow(exact),
            rejected=np.sort(self._flows[solution.rejected]),
            admissions=tuple(map(self.admission, solution.admissions)),
        )

    def proof(self, proof: _Proof) -> _Proof:
        return replace(proof, flows=np.sort(self._flows[proof.flows]), **self._prices(proof))

    def admission(self, admission: Admission) -> Admission:
        refusals = tuple(map(self.proof, admission.refusals))
        return replace(admission, refusals=refusals, **self._prices(admission))

    def _prices(self, priced: Level | Refusal | Admission) -> dict[str, Any]:
        arcs = self._arcs[priced.arcs]
        return {"arcs": np.sort(arcs), "prices": priced.prices[np.argsort(arcs)]}


class Sorted:
    """`problem` is the given one with its nodes, links, flows and allowed paths sorted.

    `forth` renumbers from the given problem to the sorted one, and `back` the other way.
    """

    def __init__(self, given: Problem, routes: Paths | None = None) -> None:
        network, self._old_arc = _sorted_network(given.network)
        new_arc = np.argsort(self._old_arc)
        self._arc_tags = np.random.default_rng(0).random(len(new_arc))[new_arc]
        self._old_flow = self._flow_order(given, given.allowed if routes is None else routes)
        self.forth = Renumbering(np.argsort(self._old_flow), new_arc, self._arc_tags)
        self.back = Renumbering(self._old_flow, self._old_arc)
        allowed = None if given.allowed is None else self.forth.paths(given.allowed)[0]
        problem = Problem(network, given.flows.take(self._old_flow), given.options, allowed)
        self.problem = with_rules(problem, given.rules and self._rules(given.rules))

    def _flow_order(self, given: Problem, paths: Paths | None) -> Ints:
        """Ids come last, since those that were not given are numbered in input order."""
        flows, count = given.flows, len(given.flows)
        full, flats = flows.utilities.full, flows.utilities.flats
        traits = [flows.priority, full, flows.demand, flows.minimum, flows.weight]
        traits += [np.bincount(flats.flow, column, count) for column in flats[1:]]
        probes = (np.nan_to_num(full, posinf=0) * part for part in (0, 0.3, 0.7, 1))
        traits += [np.nan_to_num(flows.utilities.value(rates)) for rates in probes]
        traits += [flows.max_latency, flows.max_hops]
        if paths is not None:
            traits.append(np.bincount(paths.flow, _tags(paths, self._arc_tags), count).round(9))
        numbers = np.column_stack(traits).tolist()
        tenants = given.tenants
        owners = [tenants.names[at] for at in tenants.of_flow] if tenants else [""] * count
        ends = flows.sources, flows.targets
        keys = list(zip(*ends, numbers, flows.avoid, owners, flows.ids, strict=True))
        return np.array(sorted(range(count), key=keys.__getitem__))

    def _rules(self, given: PathRules) -> PathRules:
        avoided, renumbered = np.unique(
            given.avoided[:, self._old_arc], axis=0, return_inverse=True
        )
        return PathRules(
            given.latency[self._old_arc],
            given.max_latency[self._old_flow],
            given.max_hops[self._old_flow],
            renumbered.ravel()[given.avoid_set[self._old_flow]],
            np.ascontiguousarray(avoided),
        )


def _tags(paths: Paths, arc_tags: Floats) -> Floats:
    return paths.lengths(arc_tags) if len(paths) else np.zeros(0)


def _sorted_network(given: Network) -> tuple[Network, Ints]:
    """Return the sorted network, and each of its arcs' position in the given one."""
    is_turned = np.array([given.duplex and link.source > link.target for link in given.links])
    links = [
        replace(link, source=link.target, target=link.source) if turned else link
        for link, turned in zip(given.links, is_turned, strict=True)
    ]
    weights = given.weight[:: 2 if given.duplex else 1].tolist()  # a bundle's members share one
    keys = list(map(_traits, links, weights))
    order = np.array(sorted(range(len(links)), key=keys.__getitem__))
    network = Network(
        [links[row] for row in order],
        duplex=given.duplex,
        nodes=sorted(given.nodes),
        risk_groups=given.risk_groups,
        no_transit=given.no_transit,
    )
    if not given.duplex:
        return network, order
    forward = 2 * order + is_turned[order]
    return network, np.column_stack((forward, forward ^ 1)).ravel()


def _traits(link: Link, weight: float) -> tuple[str | float, ...]:
    ends = link.source, link.target
    return *ends, link.capacity, weight, link.latency or 0.0, link.bundle, link.id
