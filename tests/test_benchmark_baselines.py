"""The baselines must be right, or a speed-up over them means nothing."""

import numpy as np
import pytest

from benchmarks import baselines
from benchmarks.instances import make_instance, write_instance
from fairlane.allocation.result import Allocation
from fairlane.model.problem import Problem
from fairlane.planning import solve
from fairlane.readers.flows import read_flows
from fairlane.readers.networks import read_network
from fairlane.verification.verdict import verify


@pytest.mark.parametrize("kind", ["power", "capped"])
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
