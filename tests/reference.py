"""A slow, plain max-min reference on scipy's linprog. It shares nothing with the solvers.

It uses no prices. It raises all rising flows together as far as an LP allows, asks further LPs
which of them could still gain, and freezes the others.
"""

import numpy as np
from scipy import sparse
from scipy.optimize import brentq, linprog

_TOLERANCES = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}
# As parts of the largest capacity.
_PROBE, _NO_GAIN = 1e-4, 1e-8


class Unroutable(Exception):
    """No routing carries the rates, such as the minimums."""


def reference_rates(problem):
    """Return the max-min fair rates, or raise `Unroutable` if the minimums do not fit."""
    program, flows = Program(problem), problem.flows
    reachable = program.can_gain(np.zeros(len(flows)), np.ones(len(flows), dtype=bool))
    rates, ceiling = np.where(reachable, flows.minimum, 0.0), flows.ceiling
    classes = [flows.priority == priority for priority in np.unique(flows.priority)]
    for members in classes:
        if flows.utilities.present[members].any():
            rates = _fill(program, rates, members, ceiling, flows.utilities.need, 1.0)
        else:
            rates = _fill_in_proportion(program, rates, members, ceiling, flows.weight)
    if problem.options.spare:
        is_content = flows.utilities.present & (ceiling > 0) & (rates >= ceiling * (1 - 1e-9))
        shares = np.where(is_content, ceiling, 1.0)
        for members in classes:
            rates = _fill_in_proportion(program, rates, members & is_content, flows.demand, shares)
    return rates


def least_weighted_length(problem, rates):
    """Return the least sum of load x link weight over all allowed routings of `rates`."""
    program = Program(problem)
    cost = problem.network.weight @ program.usage
    # Rates may overfill a link by a rounding error.
    return program.minimise(cost, rates * (1 - 1e-9)).fun * program.unit


def weighted_length(allocation):
    return allocation.loads @ allocation.network.weight


def simple_paths(network, source, target, visited=()):
    """Yield every loop-free path between two node positions, as a tuple of arcs."""
    if source == target:
        yield ()
        return
    if visited and network.nodes[source] in network.no_transit:
        return
    for arc in np.flatnonzero(network.tail == source).tolist():
        if network.head[arc] not in visited:
            for rest in simple_paths(network, network.head[arc], target, (*visited, source)):
                yield (arc, *rest)


def hop(network, arc):
    """What a router sees of an arc: its bundle, or else its link."""
    link = network.links[network.arc_link[arc]]
    return network.tail[arc], network.head[arc], link.bundle, "" if link.bundle else link.id


def route(network, arcs):
    return tuple(hop(network, arc) for arc in arcs)


def allowed_paths(problem):
    """List (flow, arcs) for every path that is up and that the flow may take, from the inputs."""
    network, flows, options = problem.network, problem.flows, problem.options
    listed = problem.allowed
    paths = []
    for flow, ends in enumerate(zip(*problem.endpoints, strict=True)):
        avoided = [link for name in flows.avoid[flow] for link in network.links_of(name)]
        shunned = {hop(network, arc) for arc in np.flatnonzero(np.isin(network.arc_link, avoided))}
        is_open = network.capacity > 0
        is_open &= [hop(network, arc) not in shunned for arc in range(len(is_open))]
        own = [path for path in simple_paths(network, *ends) if is_open[list(path)].all()]
        latency = {path: np.nan_to_num(network.latency[list(path)]).sum() for path in own}
        slowest = flows.max_latency[flow]
        if options.max_stretch is not None and own:
            slowest = min(slowest, options.max_stretch * min(latency.values()))
        if listed is not None and (listed.of_flow(flow) or not options.route_unlisted):
            tunnels = [route(network, listed[path]) for path in listed.of_flow(flow)]
            own = [path for path in own if route(network, path) in tunnels]
        longest = min(flows.max_hops[flow], options.max_hops or np.inf)
        paths += [(flow, p) for p in own if len(p) <= longest and latency[p] <= slowest + 1e-12]
    return paths


def _fill_in_proportion(program, rates, members, highest, shares):
    top = 2 * program.capacity.sum() / shares[members].min(initial=np.inf)
    return _fill(program, rates, members, highest, lambda level: level * shares, top)


def _fill(program, rates, rising, highest, need, top):
    while (rising := program.can_gain(rates, rising & (rates < highest))).any():

        def rates_at(level, rates=rates, rising=rising):
            return np.where(rising, np.clip(need(level), rates, highest), rates)

        rates = highest_routable(program, rates_at, top)
    return rates


def highest_routable(program, rates_at, top):
    start = rates_at(0.0)
    fits, overshoots = [0.0], []

    def room(level):
        reach = program.reach(start, rates_at(level))
        (fits if reach >= 1 else overshoots).append(level)
        # Never exactly 0, so that the search ends with a level on each side.
        return reach - 1 or 1e-16

    if room(top) > 0:
        return rates_at(top)
    brentq(room, 0.0, top, xtol=1e-300, rtol=1e-13, maxiter=2000)
    # On a flat stretch of utility, rates still differ between these two levels.
    low, high = rates_at(max(fits)), rates_at(min(overshoots))
    if (high - low).max() < 1e-11 * program.unit:
        return low
    return low + min(program.reach(low, high), 1) * (high - low)


class Program:
    """Routings x >= 0 with `delivery @ x == spread @ rates + owed` and `usage @ x <= capacity`."""

    owed = 0.0

    def __init__(self, problem):
        self.capacity = problem.capacity
        self.unit = problem.capacity.max(initial=0) or 1.0
        limits = problem.allowed, problem.options.max_hops, problem.options.max_stretch
        is_free = all(limit is None for limit in limits) and not problem.flows.has_rules
        is_free &= not problem.network.no_transit
        self.delivery, self.spread, self.usage = (_by_arc if is_free else _by_path)(problem)

    def minimise(self, cost, rates, directions=None, most=0.0):
        """Minimise over x, then steps up to `most` along each column of `directions`."""
        if directions is None:
            directions, cost = np.zeros((len(rates), 1)), np.append(cost, 0)
        steps, routes = directions.shape[1], self.usage.shape[1]
        result = linprog(
            cost,
            A_ub=sparse.hstack([self.usage, sparse.coo_array((len(self.capacity), steps))]),
            b_ub=self.capacity / self.unit,
            A_eq=sparse.hstack([self.delivery, sparse.coo_array(-self.spread @ directions)]),
            b_eq=(self.spread @ rates + self.owed) / self.unit,
            bounds=[(0, None)] * routes + [(0, most)] * steps,
            options=_TOLERANCES | {"presolve": False},
        )
        if result.status == 2:
            raise Unroutable
        assert result.success, result.message
        return result

    def _longest_steps(self, rates, directions, most):
        routes = self.usage.shape[1]
        cost = np.append(np.zeros(routes), -np.ones(directions.shape[1]))
        return self.minimise(cost, rates, directions, most).x[routes:]

    def reach(self, start, end):
        """Return what part of the way from `start` to `end` can be routed, up to twice all."""
        length = (end - start).max() / self.unit
        if length <= 0:
            return 2.0
        direction = (end - start) / (end - start).max()
        return self._longest_steps(start, direction[:, None], 2 * length)[0] / length

    def can_gain(self, rates, candidates):
        """Return which candidates could get more while no flow gets less."""
        undecided = candidates.copy()
        while True:
            gains = self._longest_steps(rates, np.diag(undecided.astype(float)), _PROBE)
            gained = undecided & (gains > _NO_GAIN)
            undecided &= ~gained
            if not gained.any() or not undecided.any():
                return candidates & ~undecided


def _incidence(into, out_of, size):
    columns = np.arange(len(into))
    entries = (np.append(into, out_of), np.tile(columns, 2))
    return sparse.csr_array((np.repeat([1.0, -1.0], len(into)), entries), (size, len(into)))


def _by_arc(problem):
    """One variable for each source and arc, and conservation for each source and node."""
    network, (sources, targets) = problem.network, problem.endpoints
    origins, block = np.unique(sources, return_inverse=True)
    size = len(network.nodes)
    delivery = sparse.block_diag([_incidence(network.head, network.tail, size)] * len(origins))
    spread = _incidence(block * size + targets, block * size + sources, len(origins) * size)
    return delivery, spread, sparse.hstack([sparse.eye_array(len(network.tail))] * len(origins))


def _by_path(problem):
    """One variable for each allowed path."""
    network, paths = problem.network, allowed_paths(problem)
    delivery = sparse.lil_array((len(problem.flows), len(paths)))
    usage = sparse.lil_array((len(network.tail), len(paths)))
    for column, (flow, arcs) in enumerate(paths):
        delivery[flow, column] = 1
        usage[list(arcs), column] = 1
    return delivery.tocoo(), sparse.eye_array(len(problem.flows)), usage.tocoo()
