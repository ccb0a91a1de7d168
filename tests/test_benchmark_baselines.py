"""The baselines must be right, or a speed-up over them means nothing."""

import numpy as np
import pytest

from benchmarks import baselines
from benchmarks.instances import make_instance, write_instance
from benchmarks.waterfilling import waterfill
from fairlane import Flow, Network
from fairlane.allocation.result import Allocation
from fairlane.model.problem import Problem
from fairlane.planning import solve
from fairlane.readers.flows import read_flows
from fairlane.readers.networks import read_network
from fairlane.verification.verdict import verify


@pytest.mark.parametrize("kind", ["power", "capped", "unlimited"])
def test_the_arc_lp_proves_the_rates_that_the_tables_give(kind, tmp_path):
    problem = Problem(*make_instance("sndlib/polska", kind, seed=1))
    allocation = Allocation(problem, baselines.arc_lp(problem))
    assert verify(allocation).optimal
    links, flows = write_instance(problem.network, problem.flows, tmp_path)
    network = read_network(links)
    assert allocation.rates == pytest.approx(solve(network, read_flows(flows, network)).rates)


def test_swan_is_feasible_and_near_the_fair_rates_on_its_paths():
    exact = solve(*make_instance("sndlib/polska", "capped"), paths=4)
    swan = Allocation(exact.problem, baselines.swan(exact.problem, exact.problem.allowed))
    assert verify(swan).ok
    assert np.abs(np.log2(swan.rates / exact.rates)).max() <= 1


def test_waterfilling_is_feasible_and_more_passes_bring_it_nearer_the_fair_rates():
    exact = solve(*make_instance("sndlib/polska", "capped"), paths=4)
    errors = []
    for passes in (1, 10):
        plan = Allocation(exact.problem, waterfill(exact.problem, exact.problem.allowed, passes))
        assert verify(plan).ok
        errors.append(np.abs(np.log(plan.rates / exact.rates)).mean())
    assert errors[1] < errors[0] < np.log(2)


def test_waterfilling_is_exact_on_one_link():
    flows = [Flow("A", "B", demand=demand, id=f"f{demand}") for demand in (1, 4, 7, 20)]
    problem = solve(Network([("A", "B", 15)]), flows, paths=1).problem
    assert waterfill(problem, problem.allowed, 1).rates == pytest.approx([1, 4, 5, 5])
