"""Rates that survive, on networks small enough to check in the head."""

import math

import pytest

from fairlane import Flow, GuaranteeError, InputError, Link, Network, Solver, solve, verify

TRIANGLE = Network([("A", "B", 100), ("A", "C", 40), ("C", "B", 60)])


def promised(network, flows, survive="links", **keywords):
    plan = solve(network, flows, survive=survive, **keywords)
    assert verify(plan).ok
    return plan


def test_the_worst_failure_sets_the_rate_and_is_named():
    plan = promised(TRIANGLE, [Flow("A", "B")])
    (level,) = plan.levels
    assert plan.rates.tolist() == [40]
    assert (level.failure, *map(TRIANGLE.arc_name, level.arcs)) == ("link:A-B", "A>C")
    assert plan.solution.survival.unprotected_rates.tolist() == [140]


def test_later_classes_share_what_the_intact_network_has_left():
    flows = [Flow("A", "B"), Flow("A", "B", priority=1)]
    assert promised(TRIANGLE, flows).rates.tolist() == [40, 0]
    assert promised(TRIANGLE, flows, protect=0).rates.tolist() == [40, 100]


def test_the_minimums_of_later_classes_survive_too():
    flows = [Flow("A", "B"), Flow("A", "B", priority=1, minimum=15)]
    assert promised(TRIANGLE, flows, protect=0).rates.tolist() == [25, 115]


def test_a_flow_is_excused_only_in_the_failures_that_cut_it_off():
    network = Network([*TRIANGLE.links, Link("B", "D", 500)])
    plan = promised(network, [Flow("A", "D")], "links,nodes")
    cut_off = [one.failure for one in plan.solution.survival.recoveries if len(one.cut_off)]
    assert plan.rates.tolist() == [40]
    assert cut_off == ["link:B-D", "node:A", "node:B", "node:D"]


def test_the_members_of_a_bundle_fail_one_by_one():
    network = Network([Link("A", "B", size, bundle="ae0") for size in (30, 20, 10)])
    assert promised(network, [Flow("A", "B")]).rates.tolist() == [30]


def test_kept_splits_move_to_the_tunnels_that_are_left():
    tunnels = {"A>B": {("A", "B"): 3, ("A", "C", "B"): 1}}
    plan = promised(TRIANGLE, [Flow("A", "B")], tunnels=tunnels, keep_splits=True)
    assert plan.rates.tolist() == [40]


def test_a_solver_forgets_the_cuts_of_failures_when_capacities_change():
    solver = Solver(TRIANGLE, [Flow("A", "B")], survive="links")
    assert solver.solve().rates.tolist() == [40]
    assert solver.solve(TRIANGLE.with_capacity({"A-C": 90})).rates.tolist() == [60]


@pytest.mark.parametrize("method", ["exact", "ecmp"])
def test_minimums_that_a_failure_breaks_are_an_error_that_names_it(method):
    with pytest.raises(GuaranteeError, match=r"after the loss of link:A-B: they need 125\.00%"):
        solve(TRIANGLE, [Flow("A", "B", minimum=50)], survive="links", method=method)


def test_an_unbounded_flow_is_refused():
    with pytest.raises(InputError, match="unbounded"):
        solve(TRIANGLE.with_capacity({"A-B": math.inf}), [Flow("A", "B")], survive="links")


@pytest.mark.filterwarnings("ignore::fairlane.FairlaneWarning")
@pytest.mark.parametrize("method", ["exact", "ecmp"])
@pytest.mark.parametrize("down", [["A"], ["A", "B"]])
def test_nothing_connected_gives_nothing(method, down):
    assert promised(TRIANGLE, [Flow("A", "B")], down=down, method=method).rates.tolist() == [0]


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"survive": "link"}, "not known. Did you mean 'links'"),
        ({"survive": "groups"}, "no risk groups"),
        ({"survive": (), "protect": 0}, "needs failures to protect from"),
        ({"protect": "gold"}, "no class 'gold'"),
        ({"paths": 2}, "give the paths as `tunnels`"),
        ({"max_tunnels": 2}, "would round"),
        ({"time_limit": 9}, "could stop before"),
        ({"method": "epsilon"}, "knows no failures"),
    ],
)
def test_what_cannot_be_done_is_refused(keywords, message):
    with pytest.raises(InputError, match=message):
        solve(TRIANGLE, [Flow("A", "B")], **{"survive": "links"} | keywords)
