"""Hypothesis strategies for small problems. Round numbers are common, because ties are hard."""

import math
import os
from dataclasses import replace

import numpy as np
from hypothesis import HealthCheck, reject, settings
from hypothesis import strategies as st

from fairlane.errors import GuaranteeError
from fairlane.model.flows import Flow, Flows
from fairlane.model.network import Network
from fairlane.model.options import Options
from fairlane.model.problem import Problem
from fairlane.model.routing import Paths
from fairlane.model.utility import shapes
from fairlane.planning import solve
from tests.reference import simple_paths

amounts = st.sampled_from([10.0, 5.0, 20.0]) | st.integers(100, 3000).map(lambda n: n / 97)
wants = amounts.map(lambda amount: 2 * amount)
exponents = st.sampled_from([2.0, 0.5, 3.0, 0.7])


def few(examples):
    """Run this many seeded examples, or FAIRLANE_STRESS times as many with fresh seeds."""
    stress = int(os.environ.get("FAIRLANE_STRESS", 0))
    return settings(
        max_examples=examples * (stress or 1),
        derandomize=not stress,
        suppress_health_check=list(HealthCheck),
    )


def _powers_of_ten(lowest, highest):
    return st.integers(4 * lowest, 4 * highest).map(lambda quarters: 10 ** (quarters / 4))


def _saturating(full):
    return lambda rate: min(math.tanh(rate / full) / math.tanh(1), 1)


def _staircase(full):
    return lambda rate: min(math.floor(3 * rate / full) / 3, 1)


def _points(full, *heights):
    low, high = sorted(heights)
    return shapes.points([(full / 4, low), (full / 2, high), (full, 1)])


def _jump(full):
    return shapes.points([(0, 0.1), (full / 3, 0.3), (full / 3, 0.6), (full, 0.9)])


def _quadratic(full, start):
    return shapes.polynomial(start, 0.2 / full, (0.8 - start) / full**2)


_heights = st.sampled_from([0.5, 0.0, 0.25, 0.8])
power_utilities = st.builds(shapes.linear, wants) | st.builds(shapes.power, wants, exponents)
smooth_utilities = st.one_of(
    power_utilities,
    st.builds(shapes.elastic, wants),
    st.builds(shapes.delay_adaptive, wants),
    st.builds(shapes.rate_adaptive, wants),
    st.builds(_quadratic, wants, st.sampled_from([0.0, 0.4])),
)
kinked_utilities = st.one_of(
    st.builds(
        shapes.empirical, st.lists(st.sampled_from([8, 0, 3, 8, 21]), min_size=1, max_size=6)
    ),
    st.builds(_points, wants, _heights, _heights),
    st.builds(_jump, wants),
    st.builds(shapes.step, wants),
)
function_utilities = st.builds(_saturating, wants) | st.builds(_staircase, wants)
any_utilities = smooth_utilities | kinked_utilities | function_utilities


def _pairs(size):
    steps = st.tuples(st.integers(0, size - 1), st.integers(1, size - 1))
    return steps.map(lambda step: (f"n{step[0]}", f"n{sum(step) % size}"))


@st.composite
def networks(draw, capacities=amounts, most_nodes=6):
    """Directed or duplex, with parallel links, and now and then a link that is down."""
    size = draw(st.integers(3, most_nodes))
    chain = [(f"n{node}", f"n{(node + 1) % size}") for node in range(size - draw(st.booleans()))]
    pairs = chain + draw(st.lists(_pairs(size), min_size=1, max_size=size + 1))
    down = draw(st.sets(st.integers(0, 3 * len(pairs)), max_size=2))
    links = [
        (*pair, 0.0 if row in down else draw(capacities), draw(st.sampled_from([1, 2, 0, 7])))
        for row, pair in enumerate(pairs)
    ]
    return Network(links, duplex=draw(st.booleans()), nodes=[f"n{node}" for node in range(size)])


@st.composite
def problems(
    draw,
    utilities=smooth_utilities,
    *,
    capacities=amounts,
    demands=amounts,
    priorities=False,
    minimums=False,
    tunnels=False,
    rules=False,
    most_nodes=6,
    most_flows=7,
    **options,
):
    """`utilities=None` gives weighted max-min. `options` are strategies for `Options` fields."""
    network = draw(networks(capacities, most_nodes))
    if rules:
        network = draw(_with_latencies(network))
    classes = st.sampled_from([0, 1, 5] if priorities else [0])
    weighted = draw(st.sets(classes, max_size=1)) if priorities else set()
    flows = []
    for _ in range(draw(st.integers(3, most_flows))):
        priority, demand = draw(classes), draw(st.none() | demands)
        minimum = draw(st.sampled_from([0.0, 0.0, 1.0, 2.5, 5.0])) if minimums else 0.0
        flows.append(
            Flow(
                *draw(_pairs(len(network.nodes))),
                utility=None if utilities is None or priority in weighted else draw(utilities),
                demand=demand,
                weight=draw(st.sampled_from([1.0, 2.0, 0.3])),
                priority=priority,
                minimum=min(minimum, demand or math.inf),
                **(draw(_rules(network)) if rules else {}),
            )
        )
    chosen = Options(**{name: draw(values) for name, values in options.items()})
    problem = Problem(network, Flows.of(flows), chosen)
    return replace(problem, allowed=draw(_tunnels(problem))) if tunnels else problem


@st.composite
def _with_latencies(draw, network):
    latencies = st.sampled_from([1.0, 0.0, 2.0, 0.1, 0.2, 5.0])
    links = [replace(link, latency=draw(latencies)) for link in network.links]
    duct = {"duct": [links[0].id, links[-1].id]}
    return Network(links, duplex=network.duplex, nodes=network.nodes, risk_groups=duct)


def _rules(network):
    names = st.sampled_from(["duct", *(link.id for link in network.links), *network.nodes])
    return st.fixed_dictionaries(
        {
            "max_latency": st.sampled_from([3.0, None, 2.0, 0.3, 6.0]),
            "max_hops": st.sampled_from([None, 3, 2]),
            "avoid": st.just(()) | st.lists(names, max_size=2),
        }
    )


def wide_problems():
    """Capacities span a factor of 1e5, and demands 1e8."""
    sizes = _powers_of_ten(-2, 6)
    ranges = {"capacities": _powers_of_ten(0, 5), "demands": sizes, "most_flows": 12}
    return problems(st.builds(shapes.power, sizes, exponents), **ranges) | problems(None, **ranges)


@st.composite
def _tunnels(draw, problem):
    tunnels = []
    for flow, ends in enumerate(zip(*problem.endpoints, strict=True)):
        if problem.options.route_unlisted and draw(st.booleans()):
            continue
        if paths := list(simple_paths(problem.network, *ends)):
            chosen = draw(st.lists(st.sampled_from(paths), min_size=1, max_size=3, unique=True))
            tunnels += [(flow, path) for path in chosen]
    return Paths.of(tunnels)


def solve_problem(problem, **changes):
    """Solve through the public function."""
    options = vars(problem.options) | changes
    return solve(problem.network, problem.flows, tunnels=problem.allowed, **options)


def solve_or_reject(problem, **changes):
    """Solve, and have Hypothesis draw another example if the minimums do not fit."""
    try:
        return solve_problem(problem, **changes)
    except GuaranteeError:
        reject()


def assert_same_rates(actual, expected, problem):
    """Compare to 1e-6 of each rate or of the largest capacity, as an LP resolves no more."""
    np.testing.assert_allclose(actual, expected, rtol=1e-6, atol=1e-6 * problem.capacity.max())
