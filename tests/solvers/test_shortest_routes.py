import pytest

from fairlane import Flow, Network, solve

# Three equal paths from S to T: one by A, and two that part at B.
FORK = [(*ends, 100) for ends in ["SA", "AX", "XT", "SB", "BY", "YT", "BZ", "ZT"]]


def shares(plan):
    return {"".join(path.nodes): path.rate / plan.rates[0] for path in plan.paths(0)}


def test_ecmp_splits_at_each_hop_not_over_paths():
    plan = solve(Network(FORK), [("S", "T")], method="ecmp")

    assert shares(plan) == {"SAXT": 0.5, "SBYT": 0.25, "SBZT": 0.25}
    assert plan.rates == pytest.approx([200])


@pytest.mark.parametrize("links", [FORK, FORK[::-1]])
def test_ties_do_not_depend_on_input_order(links):
    assert shares(solve(Network(links), [("S", "T")], method="ummf")) == {"SAXT": 1}


def test_weights_decide_unless_a_hop_limit_does():
    network = Network([("A", "B", 1, 0), ("B", "C", 1, 1), ("A", "C", 1, 5)])

    assert shares(solve(network, [("A", "C")], method="ummf")) == {"ABC": 1}
    assert shares(solve(network, [("A", "C")], method="ummf", max_hops=1)) == {"AC": 1}


def test_a_later_class_gets_nothing_of_a_huge_link_that_is_full():
    flows = [Flow("A", "B"), Flow("A", "B", demand=1e-6, priority=1)]
    plan = solve(Network([("A", "B", 1e12)]), flows, method="ecmp")
    assert plan.rates.tolist() == [1e12, 0]
