import pytest

from benchmarks.instances import make_instance
from fairlane.errors import InputError, InputWarning
from fairlane.model.flows import Flow, Flows
from fairlane.model.links import Link
from fairlane.model.network import Network
from fairlane.modelling.scenario import INTACT, Scenario
from fairlane.planning import solve
from fairlane.studies.scenarios.listing import list_scenarios
from fairlane.studies.sweep.study import sweep

pytestmark = pytest.mark.filterwarnings("ignore::fairlane.errors.UnreachableWarning")

# A triangle with a tail: C is the only way to D.
KITE = Network([("A", "B", 10), ("B", "C", 20), ("A", "C", 5), ("C", "D", 8)])
FLOWS = Flows.of([("A", "B"), ("A", "D"), ("C", "B")])


def ninth(rate):
    return min(rate / 9, 1)


def by_name(result):
    return {row.scenario: row for row in result.rows}


def interrupt_after(rows):
    def progress(done, _):
        if done >= rows:
            raise KeyboardInterrupt

    return progress


@pytest.mark.parametrize("options", [{}, {"paths": 2, "headroom": 0.1}], ids=str)
def test_warm_rows_match_cold_solves(options):
    network, flows = make_instance("sndlib/abilene")
    scenarios = list_scenarios(network, fail=["links", "nodes"], scales=[0.5, 3])[::3]
    named = {scenario.name: scenario for scenario in [INTACT, *scenarios]}

    result = sweep(network, flows, scenarios, methods=["exact", "ecmp"], **options)

    assert len(result.rows) == 2 * len(named)
    for row in result.rows:
        cold = solve(named[row.scenario].apply(network), flows, method=row.method, **options)
        assert (row.min_utility, row.total_rate) == pytest.approx(
            (cold.min_utility, cold.total_rate), rel=1e-7
        )
        assert row.outcome.carried == pytest.approx(cold.outcome.carried)


def test_a_directed_link_fails_with_its_reverse_but_not_its_twin():
    links = [("A", "B", 1), ("B", "A", 2), ("A", "B", 3), ("B", "A", 4)]
    network = Network(links, duplex=False)
    with pytest.warns(InputWarning, match="is a guess"):
        first, second = list_scenarios(network, fail="links")
    assert first.apply(network).capacity.tolist() == [0, 0, 3, 4]
    assert second.apply(network).capacity.tolist() == [1, 2, 0, 0]
    assert Scenario("duct", links=("B>A",)).apply(network).capacity.tolist() == [0, 0, 3, 4]


def test_disconnected_flows_are_counted_apart():
    result = sweep(KITE, FLOWS, list_scenarios(KITE, fail=["links", "nodes"]))
    node, link = by_name(result)["node:C"], by_name(result)["link:C-D"]
    assert (node.disconnected_flows, node.failed_node_flows, node.note) == (2, 1, "cut off: A>D")
    assert node.min_utility == pytest.approx(10)
    assert (link.disconnected_flows, link.failed_node_flows) == (1, 0)
    assert result.rows[0].disconnected_flows == 2
    assert "link:C-D" in result.summary().split("Flows cut off")[1]


def test_unmet_minimums_are_the_first_row():
    first, *others = sweep(KITE, [Flow("A", "B", minimum=8)]).rows
    assert first[:4] == ("link:A-B", "exact", "minimums unmet", pytest.approx(5))
    assert "A>C" in first.note
    assert {row.status for row in others} == {"solved"}


def test_an_interrupted_sweep_resumes_to_the_same_file(tmp_path):
    output, whole = tmp_path / "sweep.csv", tmp_path / "whole.csv"
    with pytest.raises(KeyboardInterrupt):
        sweep(KITE, FLOWS, output=output, progress=interrupt_after(3))
    (journal,) = tmp_path.iterdir()
    with journal.open("ab") as file:
        file.write(b'\n{"key": "torn\xff')
    with pytest.raises(KeyboardInterrupt):
        sweep(KITE, FLOWS, output=output, progress=interrupt_after(4))

    assert sweep(KITE, FLOWS, output=output).resumed == 3

    sweep(KITE, FLOWS, output=whole)
    assert output.read_bytes() == whole.read_bytes()
    assert not journal.exists()


@pytest.mark.parametrize(
    "change",
    [
        {"network": KITE.with_capacity({"A-B": 11})},
        {"flows": [Flow("A", "B", "linear(full=31)"), Flow("A", "D", ninth)]},
        {"flows": [Flow("A", "B", "linear(full=30)"), Flow("A", "D", lambda r: ninth(r) ** 2)]},
        {"flows": [Flow("A", "B", "linear(full=30)", avoid="C"), Flow("A", "D", ninth)]},
        {"headroom": 0.1},
        {"link_loads": True},
        {"methods": "ecmp"},
        {"scenarios": [Scenario("link:A-B", links=("B-C",))]},
    ],
)
def test_other_inputs_never_resume_nor_spoil_the_journal(tmp_path, change):
    flows = [Flow("A", "B", "linear(full=30)"), Flow("A", "D", ninth)]
    given = {"network": KITE, "flows": flows, "output": tmp_path / "sweep.csv"}
    with pytest.raises(KeyboardInterrupt):
        sweep(**given, progress=interrupt_after(3))
    assert sweep(**given | change).resumed == 0
    assert sweep(**given).resumed == 2


def test_failures_rank_by_harm_to_the_most_urgent_class():
    links = [("A", "B", 100), ("A", "X", 1), ("X", "B", 1), ("C", "D", 10), ("C", "D", 10)]
    flows = [
        Flow(*ends, "linear(full=20)", priority=priority)
        for priority, ends in enumerate(["AB", "CD", "CD"])
    ]
    result = sweep(Network(links), flows)
    assert {row.min_utility for row in result.rows} == {0}
    assert [row.scenario for row in result.rows[:3]] == ["link:A-B", "link:C-D", "link:C-D#2"]
    assert result.columns()["class_0_worst"][:2] == pytest.approx([0.05, 1])
    assert "In class 0, the worst-off flow goes from 100% of its demand to 5%" in result.summary()


@pytest.mark.parametrize("back", [(10, 100), (100, 10)])
def test_parallel_circuits_fail_in_matching_pairs(back):
    links = [("A", "B", 10), ("A", "B", 100), *(("B", "A", capacity) for capacity in back)]
    result = sweep(Network(links, duplex=False), [("A", "B"), ("B", "A")])
    assert [row.total_rate for row in result.rows] == pytest.approx([20, 200, 220])


def test_risk_groups_hold_nodes_and_may_be_the_networks_own():
    network = KITE.with_risk_groups({"site": ["C", "B-A"]})
    [own] = list_scenarios(network, fail="groups")
    assert own == Scenario("group:site", links=("A-B",), nodes=("C",))
    assert list_scenarios(KITE, risk_groups={"site": ["node:C", "A-B"]}) == [own]
    assert own.apply(network).capacity.tolist() == network.with_down("site").capacity.tolist()


SQUARE = Network([("A", "B", 100), ("B", "D", 100), ("A", "C", 100), ("C", "D", 100)])


@pytest.mark.parametrize("minimum", [0, 150])
def test_link_loads_on_fixed_routes_are_offered_even_if_minimums_fail(minimum):
    flows = [Flow("A", "D", demand=160, minimum=minimum)]
    loads = sweep(SQUARE, flows, methods="ecmp", link_loads=True).link_loads
    by_ends = {load.source + load.target: load[4:9] for load in loads}
    assert by_ends["AC"] == (1.6, "link:A-B", 160, 100, 0.8)
    assert by_ends["CA"] == (0, "intact", 0, 100, 0)


def test_exact_link_loads_are_those_of_each_scenarios_own_plan():
    flows = [Flow("A", "B", demand=4), Flow("C", "B", demand=3), Flow("A", "D", demand=1)]
    scenarios = [INTACT, *list_scenarios(KITE, fail="links", scales=["50%"])]
    worst = {}
    for scenario in scenarios:
        plan = solve(scenario.apply(KITE), flows)
        for arc in plan.loads.nonzero()[0]:
            used = plan.loads[arc] / plan.network.capacity[arc]
            worst[KITE.arc_name(arc)] = max(used, worst.get(KITE.arc_name(arc), 0))
    loads = sweep(KITE, flows, scenarios, link_loads=True).link_loads
    found = {f"{k.source}>{k.target}": k.worst_utilization for k in loads if k.worst_utilization}
    assert found == pytest.approx(worst)


def test_balanced_routing_applies_to_the_methods_that_choose_routes():
    flows, options = [Flow("A", "D", demand=80)], {"routing": "balanced", "link_loads": True}
    loads = sweep(SQUARE, flows, [], methods="ummf,exact", **options).link_loads
    peaks = {load.method: load.worst_utilization for load in loads[::-1]}
    assert peaks == pytest.approx({"ummf": 0.8, "exact": 0.4})


def test_link_loads_resume_to_the_same_file(tmp_path):
    output, whole = tmp_path / "loads.csv", tmp_path / "whole.csv"
    with pytest.raises(KeyboardInterrupt):
        sweep(KITE, FLOWS, link_loads=output, progress=interrupt_after(3))
    assert sweep(KITE, FLOWS, link_loads=output).resumed == 2
    sweep(KITE, FLOWS, link_loads=whole)
    assert output.read_bytes() == whole.read_bytes()
    assert len(list(tmp_path.iterdir())) == 2


def test_rules_hold_under_failures_and_fixed_routes_report_breaking_them():
    hops = [("A", "B", 5), ("A", "C", 10), ("C", "B", 10)]
    network = Network([Link(a, b, 10, latency=latency) for a, b, latency in hops])
    result = sweep(network, [Flow("A", "B", max_latency=15)], methods="exact,ecmp")
    exact, ecmp = sorted((r for r in result.rows if r.scenario == "link:A-B"), key=lambda r: r[5])
    assert (exact.method, exact.disconnected_flows, exact.rule_breaking_flows) == ("exact", 1, 0)
    assert (ecmp.total_rate, ecmp.note) == (10, "breaking their rules: A>B")
    assert "path rules of up to 1 flow in a scenario" in result.summary()
    assert exact.note.startswith("cut off: A>B (its fastest path takes 20 ms")
    # A stretch counts from the fastest path that is left.
    stretched = sweep(network, [("A", "B")], max_stretch=1.5)
    assert [row.total_rate for row in stretched.rows] == pytest.approx([10] * 4)


def test_bad_scenarios():
    with pytest.raises(InputError, match="Use links or nodes"):
        list_scenarios(KITE, fail="routers")
    with pytest.raises(InputError, match="above 0"):
        list_scenarios(KITE, scales=[float("nan")])
    with pytest.raises(InputError, match=r"scenario 'duct': .*no link 'A-X'"):
        sweep(KITE, FLOWS, [Scenario("duct", links=("A-X",))])
    with pytest.raises(InputError, match="two scenarios are named 'intact'"):
        sweep(KITE, FLOWS, [Scenario("intact", scale=2)])
