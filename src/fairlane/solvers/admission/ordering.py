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
from fairlane.model.solution import Admission, Level, Refusal

_Proof = TypeVar("_Proof", Level, Refusal)


def with_rules(problem: Problem, rules: PathRules | None) -> Problem:
    """Hand a problem the rules that it would otherwise work out again."""
    vars(problem)["rules"] = rules
    return problem


class Sorted:
    """`problem` is the given one with its nodes, links, flows and allowed paths sorted."""

    def __init__(self, given: Problem, routes: Paths | None = None) -> None:
        network, self._old_arc = _sorted_network(given.network)
        self._new_arc = np.argsort(self._old_arc)
        self._arc_tags = np.random.default_rng(0).random(len(self._new_arc))[self._new_arc]
        self.old_flow = self._flow_order(given, given.allowed if routes is None else routes)
        self.new_flow = np.argsort(self.old_flow)
        allowed = None if given.allowed is None else self.paths(given.allowed)[0]
        problem = Problem(network, given.flows.take(self.old_flow), given.options, allowed)
        self.problem = with_rules(problem, given.rules and self._rules(given.rules))

    def paths(self, given: Paths) -> tuple[Paths, Ints]:
        """Return paths of the given problem as sorted ones of this, and where each came from."""
        order = np.lexsort((self._tags(given), given.hops, self.new_flow[given.flow]))
        return _renumbered(given.take(order), self.new_flow, self._new_arc), order

    def given_routing(self, routing: Routing) -> Routing:
        order = np.argsort(self.old_flow[routing.paths.flow], kind="stable")
        paths = _renumbered(routing.paths.take(order), self.old_flow, self._old_arc)
        return Routing(paths, routing.rates[order])

    def given_proof(self, proof: _Proof) -> _Proof:
        return replace(proof, flows=np.sort(self.old_flow[proof.flows]), **self._prices(proof))

    def given_admission(self, admission: Admission) -> Admission:
        refusals = tuple(map(self.given_proof, admission.refusals))
        return replace(admission, refusals=refusals, **self._prices(admission))

    def _prices(self, priced: Level | Refusal | Admission) -> dict[str, Any]:
        arcs = self._old_arc[priced.arcs]
        return {"arcs": np.sort(arcs), "prices": priced.prices[np.argsort(arcs)]}

    def _tags(self, paths: Paths) -> Floats:
        return paths.lengths(self._arc_tags) if len(paths) else np.zeros(0)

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
            traits.append(np.bincount(paths.flow, self._tags(paths), count).round(9))
        numbers = np.column_stack(traits).tolist()
        keys = list(zip(flows.sources, flows.targets, numbers, flows.avoid, flows.ids, strict=True))
        return np.array(sorted(range(count), key=keys.__getitem__))

    def _rules(self, given: PathRules) -> PathRules:
        avoided, renumbered = np.unique(
            given.avoided[:, self._old_arc], axis=0, return_inverse=True
        )
        return PathRules(
            given.latency[self._old_arc],
            given.max_latency[self.old_flow],
            given.max_hops[self.old_flow],
            renumbered.ravel()[given.avoid_set[self.old_flow]],
            np.ascontiguousarray(avoided),
        )


def _renumbered(paths: Paths, flows: Ints, arcs: Ints) -> Paths:
    return Paths(flows[paths.flow], paths.start, arcs[paths.arcs].astype(paths.arcs.dtype))


def _sorted_network(given: Network) -> tuple[Network, Ints]:
    """Return the sorted network, and each of its arcs' position in the given one."""
    is_turned = np.array([given.duplex and link.source > link.target for link in given.links])
    links = [
        replace(link, source=link.target, target=link.source) if turned else link
        for link, turned in zip(given.links, is_turned, strict=True)
    ]
    order = np.array(sorted(range(len(links)), key=lambda row: _traits(links[row])))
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


def _traits(link: Link) -> tuple[str | float, ...]:
    return link.source, link.target, link.capacity, link.weight, link.latency or 0.0, link.id
