"""Tenants and rates that survive, by one LP with a copy of the routing for each failure.

It shares nothing with the solvers or the verifier, and lists its own tenants, failures and routes.
"""

from collections import defaultdict
from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.optimize import brentq

from fairlane.model.problem import Problem
from fairlane.model.shares import by_share
from tests.reference import Program, allowed_paths, highest_routable, hop, route


def promised_rates(given):
    """Return the fair rates of a problem as the user gives it, or raise `Unroutable`."""
    options = given.options
    problem = replace(given, flows=by_share(given.flows)) if options.fair == "share" else given
    program, flows = _Copies(problem), problem.flows
    is_weighted = options.method == "wmmf"
    ceiling = flows.demand if is_weighted else flows.ceiling
    rates, nothing = np.where(program.connected, flows.minimum, 0.0), np.zeros(len(flows))
    program.minimise(np.zeros(program.usage.shape[1]), rates)
    classes = [flows.priority == priority for priority in np.unique(flows.priority)]
    for members in classes:
        has_utilities = flows.utilities.present[members].any() and not is_weighted
        need = flows.utilities.need if has_utilities else lambda level: level * flows.weight
        top = 1.0 if has_utilities else program.most / flows.weight.min()
        tenants = _tenants(given, members, flows.ceiling if options.fair == "share" else None)
        rates = _fill(program, rates, members, ceiling, need, top, tenants, nothing)
    if options.spare:
        is_content = np.isfinite(ceiling) & (ceiling > 0) & (rates >= ceiling * (1 - 1e-9))
        unit, base = np.where(is_content, ceiling, 1.0), rates
        for members in classes:
            top, tenants = program.most / unit.min(), _tenants(given, members, None)
            rising = members & is_content
            rates = _fill(program, rates, rising, flows.demand, unit.__mul__, top, tenants, base)
    return rates


def cut_off_flows(problem):
    """Return the flows that each failure leaves without a path, though they are owed something."""
    is_owed = _connected(problem) & (_protected(problem) | (problem.flows.minimum > 0))
    lost = {name: is_owed & ~_connected(after) for name, after in _failed(problem).items()}
    return {name: np.flatnonzero(is_lost).tolist() for name, is_lost in lost.items()}


def _tenants(given, members, demand):
    """List the rows and the pace of each tenant in a class."""
    flows, column = given.flows, given.options.fair_by
    if column is None:
        return None
    rows = defaultdict(list)
    for row in np.flatnonzero(members).tolist():
        rows[flows.extra[column][row] or row].append(row)
    stated, tenants = flows.extra.get(f"{column}_weight", [""] * len(flows)), []
    for name, own in rows.items():
        is_weighted = given.options.method == "wmmf" or not flows.utilities.present[own[0]]
        lends = isinstance(name, int) and is_weighted
        weight = float(stated[own[0]] or (flows.weight[name] if lends else 1))
        tenants.append((own, weight * (1 if demand is None else demand[own].sum() or 1)))
    return tenants


def _fill(program, rates, rising, highest, need, top, tenants, uncounted):
    """Raise flows, or tenants and within them flows, until the LP stops some. Then go on."""
    rising = rising & program.connected
    while (rising := program.can_gain(rates, rising & (rates < highest))).any():

        def by_flow(level, rates=rates, rising=rising):
            return np.where(rising, np.clip(need(level), rates, highest), rates)

        def by_tenant(level, rates=rates, by_flow=by_flow):
            raised = rates.copy()
            for rows, pace in tenants:
                raised[rows] = _totalling(by_flow, top, rows, pace * level + uncounted[rows].sum())
            return raised

        if tenants is None:
            rates = highest_routable(program, by_flow, top)
        else:
            rates = highest_routable(program, by_tenant, program.most / min(p for _, p in tenants))
    return rates


def _totalling(by_flow, top, rows, total):
    def excess(level):
        return by_flow(level)[rows].sum() - total

    if excess(0.0) >= 0 or excess(top) <= 0:
        return by_flow(0.0 if excess(0.0) >= 0 else top)[rows]
    return by_flow(brentq(excess, 0.0, top, xtol=1e-300, rtol=1e-15, maxiter=2000))[rows]


class _Copies(Program):
    """A routing of the rates when intact, and one of what is promised after each failure."""

    def __init__(self, problem):
        intact, is_protected = _routings(problem), _protected(problem)
        self.connected = _connected(problem)
        parts, spreads, owed = [intact], [intact.spread], [np.zeros(intact.spread.shape[0])]
        for after in _failed(problem).values():
            parts.append(part := _routings(after))
            counts = self.connected & _connected(after)
            spreads.append(part.spread @ sparse.diags_array(1.0 * (counts & is_protected)))
            owed.append(part.spread @ (problem.flows.minimum * (counts & ~is_protected)))
        self.delivery = sparse.block_diag([part.delivery for part in parts])
        self.usage = sparse.block_diag([part.usage for part in parts])
        self.spread, self.owed = sparse.vstack(spreads).tocsr(), np.concatenate(owed)
        self.capacity = np.concatenate([part.capacity for part in parts])
        self.unit, self.most = intact.unit, 2 * intact.capacity.sum() + 1


def _protected(problem):
    last = problem.options.protect
    return problem.flows.priority <= (np.inf if last is None else last)


def _failed(problem):
    network, kinds = problem.network, problem.options.survive
    names = [f"link:{network.links[span[0]].id}" for span in network.spans() if "links" in kinds]
    names += [f"node:{node}" for node in network.nodes if "nodes" in kinds]
    names += [f"group:{group}" for group in network.risk_groups if "groups" in kinds]
    networks = {name: network.with_down(name) for name in names}
    return {
        name: replace(problem, network=left)
        for name, left in networks.items()
        if (left.capacity != network.capacity).any()
    }


def _connected(problem):
    flows = [flow for flow, _ in allowed_paths(_unruled(problem))]
    return np.isin(np.arange(len(problem.flows)), flows)


def _unruled(problem):
    """Fixed routes take no notice of the flows' rules."""
    if not problem.options.has_fixed_routes:
        return problem
    flows = problem.flows.replace(max_latency=np.inf, max_hops=np.inf, avoid=None)
    options = replace(problem.options, max_stretch=None)
    return Problem(problem.network, flows, options, problem.allowed)


def _routings(problem):
    program = Program(problem)
    if problem.options.has_fixed_routes:
        program.usage = sparse.coo_array(_fixed_usage(_unruled(problem)))
        program.spread = sparse.eye_array(len(problem.flows))
        program.delivery = sparse.diags_array(1.0 * _connected(problem))
    return program


def _fixed_usage(problem):
    """Return the part of each flow that each arc carries. Members share by their capacity."""
    network, routes = problem.network, defaultdict(dict)
    for flow, arcs in allowed_paths(problem):
        routes[flow][route(network, arcs)] = network.weight[list(arcs)].sum()
    hops = [hop(network, arc) for arc in range(len(network.tail))]
    usage = np.zeros((len(hops), len(problem.flows)))
    for flow, lengths in routes.items():
        for steps, share in _shares(problem, flow, lengths).items():
            for step in steps:
                sizes = network.capacity * [one == step for one in hops]
                usage[:, flow] += share * sizes / sizes.sum()
    return usage


def _shares(problem, flow, lengths):
    options, listed = problem.options, problem.allowed
    shortest = [steps for steps, length in lengths.items() if length == min(lengths.values())]
    if options.method in ("ummf", "wmmf"):
        (only,) = shortest
        return {only: 1.0}
    if listed is not None and listed.of_flow(flow):
        shares = dict.fromkeys(lengths, 0.0)
        for path in listed.of_flow(flow) if options.keep_splits else ():
            if (steps := route(problem.network, listed[path])) in shares:
                shares[steps] += listed.share[path]
        total = sum(shares.values())
        return {
            steps: share / total if total else 1 / len(shares) for steps, share in shares.items()
        }
    choices = defaultdict(set)
    for steps in shortest:
        for step in steps:
            choices[step[0]].add(step)
    return {steps: np.prod([1 / len(choices[step[0]]) for step in steps]) for steps in shortest}
