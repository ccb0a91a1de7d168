import math
from dataclasses import asdict, replace

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy.optimize import linprog

from fairlane.errors import InputError, InputWarning
from fairlane.model.flows import Flow
from fairlane.model.links import Link
from fairlane.model.network import Network
from fairlane.modelling.scenario import INTACT
from fairlane.planning import solve
from fairlane.studies.growth.study import growth
from fairlane.studies.scenarios.listing import list_scenarios
from tests.reference import simple_paths
from tests.strategies import few, problems

# A triangle with a tail: C is the only way to D.
KITE = Network([("A", "B", 10), ("B", "C", 20), ("A", "C", 5), ("C", "D", 8)])
FLOWS = [Flow("A", "B", demand=4), Flow("C", "D", demand=1)]


def factor_over_listed_paths(problem):
    """Maximise the factor in an LP with a variable for every allowed path of every flow."""
    network, flows = problem.network, problem.flows
    columns = [
        (flow, list(arcs))
        for flow, ends in enumerate(zip(*problem.endpoints, strict=True))
        for arcs in simple_paths(network, *ends)
        if (network.capacity[list(arcs)] > 0).all()
        and len(arcs) <= flows.max_hops[flow]
        and network.latency[list(arcs)].sum() <= flows.max_latency[flow]
    ]
    served = sorted({flow for flow, _ in columns})
    if not served:
        return math.inf
    use = np.zeros((len(network.capacity), len(columns) + 1))
    carry = np.zeros((len(flows), len(columns) + 1))
    for column, (flow, arcs) in enumerate(columns):
        use[arcs, column] = carry[flow, column] = 1
    carry[:, -1] = -flows.demand
    goal = -np.eye(len(columns) + 1)[-1]
    return -linprog(goal, use, problem.capacity, carry[served], np.zeros(len(served))).fun


@few(20)
@given(problems(None, headroom=st.sampled_from([0, 0.2])), st.randoms(use_true_random=False))
def test_every_scenario_agrees_with_an_lp_over_all_allowed_paths(problem, random):
    old, count = problem.network, len(problem.flows)
    links = [replace(link, latency=random.randint(1, 4)) for link in old.links]
    network = Network(links, duplex=old.duplex, nodes=old.nodes)
    flows = problem.flows.replace(
        demand=[random.randint(1, 30) for _ in range(count)],
        max_hops=[random.choice([2, math.inf]) for _ in range(count)],
        max_latency=[random.choice([6, math.inf]) for _ in range(count)],
    )
    scenarios = list_scenarios(network, fail="links,nodes", scales=[3])[::2]
    result = growth(network, flows, scenarios, headroom=problem.options.headroom)
    rows = {row.scenario: row for row in result.rows}
    for scenario in [INTACT, *scenarios]:
        failed = replace(problem, network=scenario.apply(network), flows=flows)
        row = rows[scenario.name]
        assert row.connected_growth == pytest.approx(factor_over_listed_paths(failed), rel=1e-7)
        assert row.growth == (0 if row.cut_off_flows else row.connected_growth)


@pytest.mark.filterwarnings("ignore::fairlane.errors.UnreachableWarning")
@few(20)
@given(problems(None, method=st.sampled_from(["exact", "ecmp", "ummf"]), paths=st.just(2)))
def test_the_factor_fits_in_a_solve_and_a_little_more_does_not(problem):
    options = asdict(problem.options)
    flows = problem.flows.replace(demand=np.arange(1.0, len(problem.flows) + 1))
    factor = growth(problem.network, flows, methods=options.pop("method"), **options).intact
    assume(factor)
    for more, is_short in ((1, False), (1 + 1e-6, True)):
        grown = flows.replace(demand=flows.demand * factor * more)
        assert (
            bool(solve(problem.network, grown, **asdict(problem.options)).outcome.short) == is_short
        )


def test_the_links_that_stop_it_by_method():
    result = growth(KITE, FLOWS, methods="exact,ummf")
    assert [row[:4] for row in result.rows] == [
        ("intact", "ummf", 2.5, ("A>B",)),
        ("intact", "exact", 3.75, ("A>B", "A>C")),
    ]
    assert (result.intact, result.factor(method="ummf")) == (3.75, 2.5)


def test_cutting_a_flow_off_is_no_room_to_grow_but_a_failed_node_takes_its_traffic_along():
    result = growth(KITE, FLOWS, fail=["links", "nodes"])
    worst = result.rows[0]
    assert (worst.scenario, worst.growth, worst.connected_growth) == ("link:C-D", 0, 3.75)
    assert (result.factor("node:D"), result.factor("node:A")) == (3.75, 8)
    assert "no growth fits, because 1 flow (1 Mbit/s) has no allowed path" in result.summary()


@pytest.mark.parametrize("method", ["exact", "ecmp"])
def test_unlimited_links_never_stop_growth(method):
    network = Network([("A", "B", "inf"), ("B", "C", 1)])
    free = Flow("A", "B", demand=1e6)
    assert growth(network, [free], methods=method).intact == math.inf
    [row] = growth(network, [free, Flow("A", "C", demand=1e-6)], methods=method).rows
    assert (row.growth, row.bottlenecks) == (pytest.approx(1e6), ("B>C",))


def test_tunnels_hold_and_fixed_routes_report_broken_rules():
    assert growth(KITE, FLOWS[:1], tunnels={"A>B": [["A", "C", "B"]]}).intact == 1.25
    slow = Network([Link("A", "B", 10, latency=9)])
    rows = growth(slow, [Flow("A", "B", demand=1, max_latency=5)], methods="exact,ecmp").rows
    assert [(row.growth, row.rule_breaking_flows) for row in rows] == [(0, 0), (10, 1)]


def test_workers_give_the_same_rows():
    assert growth(KITE, FLOWS, fail="links", jobs=2) == growth(KITE, FLOWS, fail="links")


def test_flows_without_a_demand_are_named():
    with pytest.warns(InputWarning, match="without a demand .*: B>C"):
        assert growth(KITE, [*FLOWS, ("B", "C")]).intact == 3.75
    with pytest.raises(InputError, match="nothing can grow"):
        growth(KITE, [("A", "B")])


@pytest.mark.parametrize(
    "options", [{"methods": "epsilon"}, {"max_tunnels": 1}, {"method": "ecmp"}]
)
def test_what_it_cannot_honour_is_refused(options):
    with pytest.raises(InputError):
        growth(KITE, FLOWS, **options)


@pytest.mark.parametrize(
    ("capacity", "factor", "change"), [(999.6, "0.9996", "0.04%"), (999.999, "0.999999", "0.0001%")]
)
def test_a_factor_just_under_1_agrees_with_its_change(capacity, factor, change):
    result = growth(Network([("A", "B", capacity)]), [Flow("A", "B", demand=1000)])

    assert f"x{factor}. To fit, all demands must shrink by {change}." in result.summary()
