"""Writes plans out by hand, so that no solver takes part."""

from dataclasses import replace

import numpy as np

from fairlane.allocation.result import Allocation
from fairlane.model.flows import Flow, Flows
from fairlane.model.network import Network
from fairlane.model.options import Options
from fairlane.model.problem import Problem
from fairlane.model.routing import Paths, Routing
from fairlane.model.solution import Level, Solution
from fairlane.verification.verdict import verify

WIRE = Network([("A", "B", 10)], duplex=False)


def level(value, flows, prices, priority=0, spare=False):
    arcs, values = np.array(list(prices), dtype=int), np.array(list(prices.values()), dtype=float)
    return Level(value, priority, np.array(flows), arcs, values, spare)


def plan(network, flows, routes, *levels, claim="optimal", unreachable=(), allowed=None, **options):
    paths = Paths.of((flow, arcs) for flow, own in enumerate(routes) for arcs in own)
    routing = Routing(paths, np.array([rate for own in routes for rate in own.values()], float))
    rates = np.array([sum(own.values()) for own in routes], dtype=float)
    problem = Problem(network, Flows.of(flows), Options(**options), allowed and Paths.of(allowed))
    return Allocation(problem, Solution(rates, routing, levels, claim, np.array(unreachable, int)))


def on_wire(flows, rates, *levels, **keywords):
    flows = [Flow("A", "B", id=f"f{row}", **columns) for row, columns in enumerate(flows)]
    return plan(WIRE, flows, [{(0,): rate} if rate else {} for rate in rates], *levels, **keywords)


def assert_fails(allocation, reason):
    verdict = verify(allocation)
    assert not verdict.ok
    assert not verdict.optimal
    assert reason in verdict.summary()


def changed(allocation, **fields):
    return Allocation(allocation.problem, replace(allocation.solution, **fields))
