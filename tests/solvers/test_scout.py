"""The scout changes how soon the answer comes, and never the answer."""

from itertools import count
from unittest.mock import patch

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fairlane import Flows, Network, solve, verify
from fairlane.model.problem import Problem
from fairlane.solvers import exact
from fairlane.solvers.assignment import scout
from fairlane.solvers.assignment.passes import Passes
from fairlane.solvers.routing import program
from fairlane.solvers.routing.router import Router
from tests.reference import reference_rates
from tests.strategies import assert_same_rates, few, problems, solve_problem

pytestmark = pytest.mark.filterwarnings("ignore::fairlane.errors.FairlaneWarning")


def scouting(is_on):
    return patch.object(exact, "is_worth_scouting", return_value=is_on)


def torus(side, seed, capacities, demand):
    rng = np.random.default_rng(seed)
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side, periodic=True))
    network = Network([(*ends, float(rng.choice(capacities))) for ends in graph.edges])
    flows = Flows.all_pairs(network)
    return network, flows.replace(demand=demand * rng.lognormal(0, 1, len(flows)))


@few(12)
@given(problem=st.one_of(problems(), problems(None), problems(priorities=True)))
def test_small_problems_match_the_reference_when_scouted(problem):
    with scouting(True):
        plan = solve_problem(problem)

    assert_same_rates(plan.rates, reference_rates(problem), problem)
    assert verify(plan).optimal


@pytest.mark.parametrize(
    "capacities", [[1000], [0, 100, 400, 2500], [0.064, 155, 1e4, 1.6e6], [100, 1000, 1e12]]
)
def test_meshes_get_the_same_rates_with_and_without_it(capacities):
    network, flows = torus(6, 1, capacities, demand=30)
    flows = flows.replace(priority=np.arange(len(flows)) % 2)
    with scouting(False):
        plain = solve(network, flows, shorten=False)
    with scouting(True):
        scouted = solve(network, flows, shorten=False)

    assert scouted.rates == pytest.approx(plain.rates, rel=1e-7)
    assert verify(scouted).optimal


def test_on_a_mesh_it_leaves_the_lp_no_cut_to_find():
    network, flows = torus(9, 0, [400, 1000], demand=5)
    found, route = [], Router.route

    def spy(router, rates, *hints):
        cuts = route(router, rates, *hints)
        found.extend(cuts if len(rates) == len(flows) else [])
        return cuts

    with patch.object(Router, "route", spy):
        plan = solve(network, flows, shorten=False)

    assert len(plan.levels) > 3
    assert found == []
    assert verify(plan).optimal


def test_passes_route_what_fits_and_single_paths_stay_close():
    network, flows = torus(8, 0, [1000], demand=1)
    problem = Problem(network, flows)
    rates = 7 * flows.demand
    passes = Passes(problem)
    passes.carry(rates, [])
    assert passes.overload > 0.2

    for _ in range(10):
        passes.run(margin=0.03)
    assert passes.overload < 0

    loads, (sources, targets) = np.zeros(len(problem.capacity)), problem.endpoints
    for paths in passes.streams.pin(0.0):
        for path, flow in enumerate(paths.flow):
            visited = [sources[flow], *network.head[paths[path]]]
            assert [*network.tail[paths[path]], targets[flow]] == visited
            assert len(set(visited)) == len(visited)
            loads[paths[path]] += rates[flow]
    assert np.abs(loads[passes.streams.arcs] - passes.streams.loads).mean() < 20


@pytest.mark.parametrize("limit", [2, 12, 40, 10_000])
def test_wherever_time_runs_out_in_the_scout_the_plan_is_sound(limit, monkeypatch):
    network, flows = torus(6, 2, [400, 1000], demand=30)
    clock = count()  # a second passes at each look
    for module in (exact, scout, program):
        monkeypatch.setattr(module, "monotonic", clock.__next__)
    with scouting(True):
        plan = solve(network, flows, time_limit=limit)

    assert verify(plan).ok
    assert (plan.rates > 0).all()
    assert plan.claim == ("optimal" if limit == 10_000 else "partial")
