"""Follows the table of steps as routers would. It shares nothing with the search for them."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from math import isclose
from typing import NamedTuple, TypeAlias

from fairlane.allocation.matching import match_bundles
from fairlane.allocation.plan import Plan
from fairlane.errors import SolveError

TOLERANCE = 1e-7

_Link: TypeAlias = tuple[Plan, int]
_Flow: TypeAlias = tuple[str, str, str]
_Routes: TypeAlias = dict[tuple[_Link, ...], float]


class Change(NamedTuple):
    """One path of a flow after a step: node names, link ids and Mbit/s."""

    step: int
    flow: str
    nodes: tuple[str, ...]
    links: tuple[str, ...]
    rate: float


class Peak(NamedTuple):
    """The fullest link in the worst order of one step, and how many links that could overload."""

    utilisation: float
    link: str
    overloaded: int


class Replay:
    """A link is a bundle's lead in the new plan, or in the old one if only that has it."""

    def __init__(self, old: Plan, new: Plan) -> None:
        self._links: dict[tuple[str, str, str], _Link] = {}
        self._capacity: dict[_Link, float] = defaultdict(float)
        self._minimum = dict(zip(_flows_of(new), new.flows.minimum.tolist(), strict=True))
        self._old = self._read(old, new, match_bundles(old.network, new.network).tolist())
        self._new = self._read(new, new, new.network.bundles.lead.tolist())

    def at_once(self) -> Peak:
        """Return what switching all flows in one step could reach."""
        state = dict(self._old)
        return self._step(state, _loads(state.values()), {f: {} for f in state} | self._new)

    def follow(self, changes: Sequence[Change], steps: int, headroom: float) -> list[Peak]:
        """Return each step's peak. Raise unless all steps are safe, and end in the new plan."""
        updates: list[dict[_Flow, _Routes]] = [defaultdict(dict) for _ in range(steps)]
        for step, name, nodes, links, rate in changes:
            route = tuple(self._links[hop] for hop in zip(nodes, nodes[1:], links, strict=False))
            updates[step - 1][name, nodes[0], nodes[-1]][route] = rate
        state, loads, peaks = dict(self._old), _loads(self._old.values()), []
        planned = loads.copy(), _loads(self._new.values())
        limits = {
            link: max(capacity * (1 - headroom), *(one[link] for one in planned))
            for link, capacity in self._capacity.items()
        }
        for step, update in enumerate(updates, 1):
            peaks.append(self._step(state, loads, update, limits))
            _require(not peaks[-1].overloaded, f"step {step} could overload a link")
            for flow, routes in update.items():
                ends = (sum(plan.get(flow, {}).values()) for plan in (self._old, self._new))
                least = min(self._minimum.get(flow, 0.0), *ends) * (1 - TOLERANCE)
                is_kept = min(routes.values()) >= 0 and sum(routes.values()) >= least
                _require(is_kept, f"step {step} takes {flow[0]} below its minimum")
        for flow in state.keys() | self._new.keys():
            ours, theirs = state.get(flow, {}), self._new.get(flow, {})
            slack = TOLERANCE * sum(theirs.values())
            pairs = ((ours.get(route, 0.0), theirs.get(route, 0.0)) for route in ours | theirs)
            is_there = all(isclose(*pair, abs_tol=slack) for pair in pairs)
            _require(is_there, f"{flow[0]} does not end as the new plan has it")
        return peaks

    def _step(
        self,
        state: dict[_Flow, _Routes],
        loads: dict[_Link, float],
        update: dict[_Flow, _Routes],
        limits: dict[_Link, float] | None = None,
    ) -> Peak:
        """A link's worst order has all flows that add to it act first. Then apply the step."""
        worst = loads.copy()
        for flow, routes in update.items():
            before, after = _loads([state.get(flow, {})]), _loads([routes])
            for link in before.keys() | after.keys():
                loads[link] += (gain := after[link] - before[link])
                worst[link] += max(gain, 0.0)
            state[flow] = routes
        limits = limits or self._capacity
        over = sum(load > limits[link] * (1 + TOLERANCE) for link, load in worst.items())
        shares = {link: worst[link] / size for link, size in self._capacity.items() if size > 0}
        if not shares:
            return Peak(0.0, "", over)
        plan, arc = link = max(shares, key=lambda link: round(shares[link], 7))
        return Peak(round(shares[link], 7), plan.network.arc_name(arc), over)

    def _read(self, plan: Plan, new: Plan, in_new: list[int]) -> dict[_Flow, _Routes]:
        network, routing, links = plan.network, plan.solution.routing, []
        totals = network.bundles.total(network.capacity).tolist()
        for arc, match in enumerate(in_new):
            links.append(link := (new, match) if match >= 0 else (plan, network.bundles.lead[arc]))
            ends = network.nodes[network.tail[arc]], network.nodes[network.head[arc]]
            self._links[*ends, network.links[network.arc_link[arc]].id] = link
            self._capacity[link] = max(self._capacity[link], totals[arc])
        flows, state = _flows_of(plan), defaultdict[_Flow, _Routes](lambda: defaultdict(float))
        for path, rate in enumerate(routing.rates.tolist()):
            route = tuple(links[arc] for arc in routing.paths[path].tolist())
            state[flows[routing.paths.flow[path]]][route] += rate
        return dict(state)


def _flows_of(plan: Plan) -> list[_Flow]:
    return list(zip(plan.flows.ids, plan.flows.sources, plan.flows.targets, strict=True))


def _loads(flows: Iterable[_Routes]) -> dict[_Link, float]:
    loads: dict[_Link, float] = defaultdict(float)
    for routes in flows:
        for route, rate in routes.items():
            for link in route:
                loads[link] += rate
    return loads


def _require(holds: bool, fault: str) -> None:
    if not holds:
        raise SolveError(f"the steps failed their check: {fault}. Please report this.")
