"""Figures and sentences that must not mislead, on the smallest networks that could."""

import pytest

import fairlane
from fairlane import Flow, InputError, Link, Network

LEAFY = Network(
    [(a, b, 100) for a, b in ("LA", "LB", "AB", "AH", "HZ")] + [("B", "Z", 40)],
)
LEAF_FLOWS = dict.fromkeys(map(tuple, ("LA", "LB", "AL", "BL")), 5) | {
    ("L", "Z"): 1,
    ("A", "Z"): 90,
}
OVERSOLD = Network(
    [("C", "M", 1000), ("C", "R", 300), ("R", "M", 300), ("C", "T", 1000), ("T", "R", 1000)]
)
PROMISES = [
    Flow("C", "M", demand=400, minimum=100),
    Flow("C", "M", demand=600, minimum=300),
    Flow("C", "T", demand=200, minimum=50),
]


def test_every_study_lists_a_failed_nodes_own_traffic_apart():
    result = fairlane.sweep(LEAFY, LEAF_FLOWS, fail="nodes")
    leaf = next(row for row in result.rows if row.scenario == "node:L")
    factors = fairlane.growth(LEAFY, LEAF_FLOWS, fail="nodes")

    assert result.rows[0].scenario == factors.rows[0].scenario == "node:H"
    assert leaf.outcome.headline() == (
        "All 90 Mbit/s fits; not counting 5 flows (21 Mbit/s) of failed nodes"
    )
    assert fairlane.solve(LEAFY, LEAF_FLOWS, down="L").outcome == leaf.outcome
    bought = fairlane.expand(LEAFY, LEAF_FLOWS, fail="nodes", module=100)
    for one in (result, factors, bought):
        assert "node:L 5 21 Mbit/s" in " ".join(one.summary().partition("own traffic")[2].split())


def test_a_saved_plan_knows_its_failed_nodes_and_growth(tmp_path):
    plan = fairlane.solve(LEAFY, LEAF_FLOWS, down="L", growth=2)

    fairlane.save_plan(plan, tmp_path / "plan.json")

    assert fairlane.load_plan(tmp_path / "plan.json").summary() == plan.summary()
    assert "2 times the traffic given" in plan.summary()


@pytest.mark.parametrize(
    "options", [{}, {"methods": "ecmp"}, {"methods": "epsilon"}, {"max_tunnels": 1}]
)
def test_unmet_minimums_are_cut_by_one_share(options):
    result = fairlane.sweep(OVERSOLD, PROMISES, link_loads=True, by="target", **options)

    worst = result.rows[0]
    assert (worst.scenario, worst.status) == ("link:C-M", "minimums unmet")
    assert (worst.minimums_share, worst.total_rate) == pytest.approx((0.75, 500), rel=2e-3)
    assert "only 75% of each minimum fits" in result.headline()
    assert {k.scenario for k in result.link_loads if k.source + k.target == "RM"} == {"link:C-M"}


def test_carried_and_offered_loads_are_named_alike_in_a_plan_and_a_sweep():
    network = Network([(*ends, 10) for ends in ("AB", "AC", "BD", "BE", "DZ", "EZ", "CF", "FZ")])
    flows = [Flow("A", "Z", demand=20), Flow("A", "Z", demand=8, priority=1)]
    names = ["carried_load", "carried_utilization", "offered_load", "offered_utilization"]

    plan = fairlane.solve(network, flows, method="ecmp").link_table()
    swept = fairlane.sweep(network, flows, [], methods="ecmp", link_loads=True).link_table()

    for table in (plan, swept):
        by_ends = table.set_index(table.source + table.target)[names]
        assert by_ends.loc["AB"].tolist() == pytest.approx([10, 1, 14, 1.4])


def test_circuits_are_named_with_their_sites():
    network = Network([Link("A", "B", 10, id="CKT1"), Link("A", "B", 5, id="CKT2")])
    flows = {("A", "B"): 12}

    assert "link:CKT1 (A-B)" in fairlane.sweep(network, flows).headline()
    assert "link:CKT1 (A-B)" in fairlane.growth(network, flows, fail="links").summary()
    bought = fairlane.expand(network, flows, fail="links", module=10)
    assert "if link CKT1 (A-B) fails" in bought.summary()


def test_the_first_line_of_a_purchase_holds_alone():
    def headline(links, **options):
        return fairlane.expand(links, {("A", "B"): 15}, module=10, **options).headline()

    triangle = {("A", "B"): 10, ("A", "C"): 10, ("C", "B"): 10}
    assert headline(triangle).endswith("but only with rerouting that ECMP will not do")
    assert headline({("A", "B"): 10}).endswith("(no failure was considered)")
    assert headline({("A", "B"): 10}, fail="links").endswith("flows are cut off in 1 scenario")


@pytest.mark.parametrize("is_old_table", [False, True])
def test_a_report_refuses_the_sweep_of_another_network(tmp_path, is_old_table):
    plan, path = fairlane.solve(LEAFY, LEAF_FLOWS), tmp_path / "plan.html"
    own, other = (fairlane.sweep(*x).table() for x in ((LEAFY, LEAF_FLOWS), (OVERSOLD, PROMISES)))
    if is_old_table:
        own, other = own.drop(columns="network"), other.drop(columns="network")

    with pytest.raises(InputError, match="another network"):
        fairlane.write_report(plan, path, sweep=other)
    assert not path.exists()
    assert fairlane.write_report(plan, path, sweep=own).optimal


def test_a_purchase_is_not_shown_with_a_sweep_or_plan_of_another_network(tmp_path):
    bought = fairlane.expand(LEAFY, LEAF_FLOWS, fail="links", module=100)

    with pytest.raises(InputError, match="another network"):
        fairlane.write_report(bought, tmp_path / "a.html", sweep=fairlane.sweep(LEAFY, LEAF_FLOWS))
    with pytest.raises(InputError, match="another network"):
        fairlane.write_report(bought, tmp_path / "a.html", against=fairlane.solve(OVERSOLD))


def test_kept_splits_are_compared_with_the_optimum():
    network = Network([(*ends, 10) for ends in ("AB", "AC", "CB", "AD", "DB")])
    own = {"tunnels": {"A>B": {("A", "B"): 0.8, ("A", "C", "B"): 0.2}}, "keep_splits": True}

    plan = fairlane.solve(network, {("A", "B"): 40}, compare="exact", **own)
    factors = fairlane.growth(network, {("A", "B"): 10}, methods="exact", **own)

    carried = [one.total_rate for one in (plan, *(other.plan for other in plan.alternatives))]
    assert carried == pytest.approx([12.5, 20, 30])
    assert {r.method: r.growth for r in factors.rows} == pytest.approx(
        {"kept-splits": 1.25, "exact": 2}
    )


def test_excess_is_not_relayed_through_a_node_without_transit():
    links, pairs = [("A", "B", 10), ("A", "C", 10), ("C", "B", 10)], ["AB", "AC", "CB"]
    traffic = fairlane.History(None, tuple(map(tuple, pairs)), [[15, 0, 0]])

    def rerouted(**nodes):
        plan = fairlane.solve(Network(links, **nodes), [Flow(*p, demand=10) for p in pairs])
        return fairlane.evaluate(plan, traffic, reroute=True).overall()["rerouted"]

    assert (rerouted(), rerouted(no_transit=["C"])) == pytest.approx((1 / 3, 0))


def test_a_bundle_is_one_link_in_tunnels_bottlenecks_growth_and_upgrades():
    network = Network([Link("A", "B", 10, bundle="ae0")] * 2)

    plan = fairlane.solve(network, {("A", "B"): 40}, method="ecmp")

    assert plan.path_table().rate.tolist() == [20]
    assert "A>B (ae0)" in plan.summary()
    assert fairlane.explain(plan, "A>B", add=5).upgrades[0].gain == pytest.approx(5)
    assert fairlane.growth(network, {("A", "B"): 40}, paths=1).intact == pytest.approx(0.5)


def test_growth_says_that_its_factor_comes_on_top_of_the_scenarios():
    result = fairlane.growth({("A", "B"): 12}, {("A", "B"): 4}, growth=2)

    assert result.intact == 1.5
    assert result.statements()[1] == (
        "Every factor here is on top of that x2. On the traffic as given, this is x3."
    )


def test_the_first_line_says_that_traffic_is_estimated():
    flows = fairlane.Flows(["A"], ["B"], demand=[10], estimated=True)
    first, second = fairlane.solve({("A", "B"): 10}, flows).statements()

    assert first == "For estimated traffic: All 10 Mbit/s fits"
    assert "the demand may be higher" in second


@pytest.mark.parametrize("top", [1, 2, 3, 5])
def test_every_list_has_as_many_rows_as_were_asked_for(top):
    flows = [Flow("H", f"N{at}", demand=99, priority=min(at, 1)) for at in range(6)]
    plan = fairlane.solve({("H", f"N{at}"): 10 + at for at in range(6)}, flows, by="target")
    lists = [block for block in plan.blocks(top) if getattr(block, "title", "")]

    assert [len(block) for block in lists] == [top] * 3
    assert lists[1].columns["Flow"] == [f"H>N{at}" for at in range(top)]
    assert "short flows" in plan.summary(top) and "_" not in plan.summary(top)
    assert "short_flows" in plan.columns("by")
