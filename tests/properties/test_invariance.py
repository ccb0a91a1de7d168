"""What must not change the answer: units, input order, a warm start, a trip through a file."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fairlane.allocation.plan_file.storage import load_plan, save_plan
from fairlane.model.network import Network
from fairlane.model.problem import Problem
from fairlane.model.utility.table import Utilities
from fairlane.planning import Solver, solve
from fairlane.verification.verdict import verify
from tests import strategies
from tests.strategies import assert_same_rates, few, problems, solve_problem

pytestmark = pytest.mark.filterwarnings("ignore::fairlane.errors.UnreachableWarning")


@few(20)
@given(problems(strategies.power_utilities) | problems(None), st.sampled_from([1e-6, 1e9, 1 / 3]))
def test_units_do_not_matter(problem, factor):
    flows = problem.flows.replace(demand=problem.flows.demand * factor)
    if flows.utilities.present.all():
        full, exponent = np.transpose([flows.utilities[f].parameters for f in range(len(flows))])
        flows = flows.replace(utilities=Utilities.power(full * factor, exponent))
    rescaled = solve(problem.network.scaled(factor), flows)
    assert_same_rates(rescaled.rates / factor, solve_problem(problem).rates, problem)
    assert verify(rescaled).optimal


@few(20)
@given(problems(strategies.smooth_utilities | strategies.kinked_utilities), st.data())
def test_input_order_does_not_matter(problem, data):
    order = np.array(data.draw(st.permutations(range(len(problem.flows)))))
    network = problem.network
    shuffled = Network(
        data.draw(st.permutations(network.links)),
        duplex=network.duplex,
        nodes=data.draw(st.permutations(network.nodes)),
    )
    rates = solve(shuffled, problem.flows.take(order)).rates
    assert_same_rates(rates, solve_problem(problem).rates[order], problem)


@few(20)
@given(
    problems(priorities=True, spare=st.booleans(), max_hops=st.sampled_from([None, 3]))
    | problems(None, tunnels=True),
    st.data(),
)
def test_warm_solves_equal_cold_ones(problem, data):
    solver = Solver(
        problem.network, problem.flows, tunnels=problem.allowed, **vars(problem.options)
    )
    solver.solve()
    link_ids = st.sampled_from([link.id for link in problem.network.links])
    demands = strategies.amounts | st.sampled_from([np.inf, 0.0])
    for _ in range(3):
        capacities = data.draw(st.dictionaries(link_ids, st.just(0) | strategies.wants, max_size=3))
        demand = [data.draw(demands) for _ in range(len(problem.flows))]
        network, flows = problem.network.with_capacity(capacities), problem.flows
        changed = Problem(network, flows.replace(demand=demand), problem.options, problem.allowed)
        warm = solver.solve(changed.network, changed.flows)
        assert_same_rates(warm.rates, solve_problem(changed).rates, changed)
        verdict = verify(warm)
        assert verdict.optimal, verdict.summary()


@few(25)
@given(
    problem=problems(strategies.any_utilities, priorities=True, spare=st.booleans())
    | problems(tunnels=True),
    method=st.sampled_from(["exact", "exact", "wmmf", "ecmp"]),
)
def test_a_plan_file_keeps_the_rates_and_the_proof(tmp_path_factory, problem, method):
    problem = replace(problem, options=replace(problem.options, method=method))
    allocation, path = solve_problem(problem), tmp_path_factory.getbasetemp() / "round-trip.json"
    save_plan(allocation, path)
    assert load_plan(path).rates.tolist() == allocation.rates.tolist()
    verdict = verify(path)
    assert verdict.ok, verdict.summary()
    assert verdict.optimal == (method == "exact")
