"""Features that are right alone must not mislead together."""

import pytest

import fairlane
from fairlane import Flow
from fairlane.model.units import format_rate
from fairlane.reports.page.scenario_data import sweep_data

LINKS = "source,target,capacity\nA,B,10G\nB,D,2G\nA,C,10G\nC,D,10G\n"


@pytest.fixture
def run(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "links.csv").write_text(LINKS)

    def with_flows(flows, command, *arguments):
        (tmp_path / "flows.csv").write_text(flows)
        return cli(command, "links.csv", "flows.csv", *arguments)

    return with_flows


@pytest.mark.parametrize("method", ["exact", "wmmf"])
def test_shares_scaled_by_weight_are_shown_as_shares(run, cli, method):
    flows = "id,source,target,demand,weight\nx,A,D,10G,1\ny,A,D,10G,3\n"
    out = run(flows, "solve", "--fair", "share", "--method", method, "-o", "plan.json").out
    plan = fairlane.load_plan("plan.json")
    low, high = (f"{rate / 100:.3g}% of its demand" for rate in plan.rates)

    assert plan.rates[1] == pytest.approx(3 * plan.rates[0])
    assert high in out and f"{low}, scaled by weight" in out
    assert plan.summary() in out
    assert "utility" not in out + cli("explain", "plan.json", "y").out


def test_a_flow_at_its_minimum_is_not_said_to_stop_at_0(run, cli):
    flows = "id,source,target,demand,minimum,priority\nx,A,D,20G,,0\ny,A,D,6G,2G,1\n"
    assert "1 flow  its minimum" in run(flows, "solve", "-o", "plan.json").out
    assert "stopped rising" not in cli("explain", "plan.json", "y").out


def test_a_sweep_names_the_minimums_that_a_failure_cuts_off():
    result = fairlane.sweep({("A", "B"): 9}, [Flow("A", "B", minimum=1, id="call")])
    assert "despite a minimum: call" in result.summary()


@pytest.mark.parametrize(
    ("minimum", "options", "reason"),
    [
        ("11G", ["--compare", "ecmp"], "minimum"),
        ("", ["--compare", "ecmp", "--max-hops", "2"], "no hop limit"),
        ("", ["--compare", "epsilon", "--time-limit", "60"], "time limit"),
    ],
)
def test_a_method_that_cannot_be_compared_does_not_cost_the_plan(run, minimum, options, reason):
    flows = f"source,target,demand,minimum\nA,D,12G,{minimum}\n"
    code, out, _ = run(flows, "solve", *options, "-o", "plan.json")

    assert code == 0 and fairlane.verify("plan.json").optimal
    assert reason in out.partition("instead: no plan")[2]


def test_a_comparison_says_when_it_breaks_rules_and_a_misspelt_one_is_refused(run):
    flows = "source,target,demand,avoid\nA,D,12G,C\n"
    assert "breaks the path rules of 1 flow" in run(flows, "solve", "--compare", "ecmp").out
    assert run(flows, "solve", "--compare", "emcp").code == 2


def test_a_sweep_on_fixed_routes_names_the_overloaded_link_unasked(run):
    out = run("source,target,demand\nA,D,4G\n", "sweep", "--method", "ecmp").out
    assert ["B-D", "B>D", "200%", "link:A-C", "100%"] in map(str.split, out.splitlines())


def test_the_command_names_its_own_options(run, cli):
    run("source,target,demand\nA,D,40G\n", "solve", "-o", "plan.json")
    assert "Try --add 100M." in cli("explain", "plan.json").out
    assert "--add is 0" in cli("explain", "plan.json", "--add", "0").err


def test_a_class_on_another_scale_is_not_passed_over_in_a_comparison():
    def plan(urgent):
        return fairlane.solve({("A", "B"): 10}, [urgent, Flow("A", "B", demand=10, priority=1)])

    old, new = plan(Flow("A", "B", demand=4)), plan(Flow("A", "B", "real_time(full=11)"))
    assert "neither ranks first" in fairlane.diff(old, new).summary()


def test_amounts_take_the_unit_that_suits_them():
    assert format_rate(1 - 1e-9) == "1 Mbit/s"
    plan = fairlane.solve({("A", "B"): 50}, {("A", "B"): 1050})
    assert plan.outcome.headline().startswith("50 Mbit/s of 1.05 Gbit/s fits")


def test_a_workbook_of_tunnels_is_not_replaced_as_a_previous_plan_may_be(run):
    flows = "source,target,demand\nA,D,4G\n"
    run(flows, "solve", "-o", "wan.xlsx", "-o", "plan.json")
    assert run(flows, "solve", "--previous", "wan.xlsx", "-o", "wan.xlsx").code == 2
    assert run(flows, "solve", "--previous", "plan.json", "-o", "plan.json").code == 0


def test_a_report_doubts_a_sweep_of_other_traffic_and_counts_flows_at_0(tmp_path):
    links, flows = {("A", "B"): 9}, [Flow("A", "B", demand=2), Flow("B", "A", demand=3)]
    failures = fairlane.sweep(links, flows)
    assert sweep_data(failures, fairlane.solve(links, flows))["measures"][0]["starved"] == [2, 0]
    with pytest.warns(fairlane.InputWarning, match="of 5 Mbit/s of demand, but the plan of 2"):
        fairlane.write_report(fairlane.solve(links, flows[:1]), tmp_path / "p.html", sweep=failures)


def test_acceptance_says_that_it_leaves_out_pairs_without_a_circuit():
    history = fairlane.History(None, [("A", "B"), ("B", "A")], [[1, 1], [2, 2]])
    with pytest.warns(fairlane.InputWarning, match="no circuit"):
        scores = fairlane.evaluate(fairlane.solve({("A", "B"): 9}, [("A", "B")]), history)
    assert "100.00% on average, among the pairs that have a circuit" in scores.summary()


def test_a_purchase_for_urgent_classes_does_not_claim_that_all_fits_through_failures():
    ring = {("A", "B"): 10, ("B", "C"): 10, ("C", "A"): 10}
    flows = [Flow("A", "B", demand=5), Flow("A", "B", demand=15, priority=1)]
    first, *_ = fairlane.expand(ring, flows, module=10, fail="links", protect=0).statements()
    assert "20 Mbit/s fits in the intact network, and the protected 5 Mbit/s" in first


def test_latency_limits_that_are_not_honoured_are_mentioned_by_plans_and_by_growth(run):
    flows = "source,target,demand,max_latency\nA,D,4G,20\n"
    assert "NOT honoured" in run(flows, "solve").out
    assert "not honoured" in run(flows, "growth").err


def test_a_purchase_promises_no_utility_that_a_demand_rules_out():
    flows = [Flow("A", "B", "linear(full=20)", demand=15)]
    assert "unless their demand" in fairlane.expand({("A", "B"): 10}, flows, module=10).summary()


def test_the_workbook_says_on_which_scale_a_level_is(run):
    from pandas import read_excel

    run("source,target,demand\nA,D,24G\n", "solve", "--fair", "share", "-o", "plan.xlsx")
    assert read_excel("plan.xlsx", "Bottlenecks").each_to.tolist() == ["50% of its demand"]


def test_fairness_by_share_lets_a_class_mix_demands_and_utilities(run):
    flows = "source,target,demand,utility\nA,D,6G,\nA,D,,linear(full=18G)\n"
    assert "--fair share makes" in run(flows, "solve").err
    assert run(flows, "sweep", "--fair", "share").code == 0
    assert run(flows, "solve", "--fair", "share", "-o", "plan.json").code == 0
    assert fairlane.verify("plan.json").optimal
    assert fairlane.load_plan("plan.json").rates == pytest.approx([3000, 9000])

    mixed = [Flow("A", "B", demand=6), Flow("A", "B", "linear(full=18)")]
    assert fairlane.solve({("A", "B"): 12}, mixed, fair="share").rates == pytest.approx([3, 9])


def test_a_flow_without_a_tunnel_is_pointed_to_the_option_that_frees_it(run, tmp_path):
    (tmp_path / "tunnels.csv").write_text("hops\nA > C > D\n")
    flows = "source,target,demand\nA,D,1G\nA,B,1G\n"
    assert "See --route-unlisted." in run(flows, "solve", "--tunnels", "tunnels.csv").err
