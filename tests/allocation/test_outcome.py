import numpy as np
import openpyxl
import pytest

from fairlane import Flow, Flows, InputError, Network, Outcome, Solver, UnreachableWarning, solve

LINK = Network([("A", "B", "10G")])


def demands(*rates, **columns):
    return Flows(["A"] * len(rates), ["B"] * len(rates), demand=rates, **columns)


def test_each_class_is_described_on_its_own_scale():
    flows = [
        Flow("A", "B", demand="2G"),
        Flow("A", "B", "power(full=8G, exponent=2)", priority=1),
        Flow("A", "B", "power(full=8G, exponent=2)", priority=1),
        Flow("A", "B", priority=2),
    ]

    plan = solve(LINK, flows)

    voice, video, bulk = plan.outcome.classes
    assert (voice.short, voice.worst_text) == (0, "100% of its demand")
    assert (video.demand, video.carried, video.shortfall) == pytest.approx((16000, 8000, 8000))
    assert (video.short, video.worst_text) == (2, "25% utility")
    assert (bulk.unlimited, bulk.short, bulk.worst_text) == (1, 0, "0 Mbit/s")
    assert plan.summary().startswith("10 of 18 Gbit/s fits; 2 flows are short; with 1 unlimited")
    assert Outcome.from_dict(plan.outcome.to_dict()) == plan.outcome


def test_a_small_shortfall_is_not_rounded_away():
    outcome = solve(LINK, demands(10_000.01)).outcome

    assert outcome.headline() == "All but 10 kbit/s of 10 Gbit/s fits; 1 flow is short"
    assert outcome.classes[0].worst_text == "99.9999% of its demand"


def test_the_most_urgent_class_decides_which_outcome_is_worse():
    flows = [Flow("A", "B", demand=10), Flow("C", "D", demand=1000, priority=1)]
    hurts_voice = solve({("A", "B"): 9, ("C", "D"): 1000}, flows).outcome
    hurts_bulk = solve({("A", "B"): 10, ("C", "D"): 1}, flows).outcome

    assert hurts_voice.rank < hurts_bulk.rank


@pytest.mark.parametrize("method", ["exact", "ummf", "wmmf", "ecmp"])
def test_fairness_by_share(method):
    plan = solve(LINK, demands(4000, 16000, 0), fair="share", method=method)

    assert plan.rates == pytest.approx([2000, 8000, 0])
    assert plan.outcome.classes[0].worst_text == "50% of its demand"
    assert solve(LINK, plan.flows, fair="share", method=method).rates == pytest.approx(plan.rates)


def test_shares_follow_weights_and_new_demands():
    solver = Solver(LINK, demands(10_000, 10_000, weight=[1, 3]), fair="share")

    assert solver.solve().rates == pytest.approx([2500, 7500])
    assert solver.solve(flows=demands(10_000, 30_000)).rates == pytest.approx([2500, 7500])
    with pytest.raises(InputError, match="needs demands"):
        solver.solve(flows=demands(1, np.inf))


def test_rates_gain_columns_after_the_released_ones():
    network = Network([("A", "B", 10, 1, "", 4.5)])
    flows = demands(4, np.inf, priority=[0, 1], extra={"customer": ["x", "y"], "rate": ["1", "2"]})

    table = solve(network, flows).flow_table()

    assert " ".join(table) == (
        "id source target rate utility status demand shortfall priority latency customer rate_given"
    )
    assert table.iloc[0].tolist()[6:] == [4, 0, 0, 4.5, "x", "1"]
    assert table.iloc[1][["demand", "shortfall"]].isna().all()


@pytest.mark.parametrize(
    ("capacities", "weights"), [((10, 30), [1, 3]), ((7, 7, 7), [1, 1, 1]), ((1, 1e6), [1, 1000])]
)
def test_tunnels_have_whole_weights(capacities, weights):
    plan = solve(Network([("A", "B", capacity) for capacity in capacities]), [("A", "B")])

    assert sorted(plan.path_table().weight) == weights


def test_the_loss_to_router_limits_is_told_for_the_class_that_bears_it():
    network = Network([("A", "B", 10), ("A", "B", 10), ("C", "D", 1)])
    flows = [Flow("A", "B", demand=20), Flow("C", "D", demand=1), Flow("C", "D", priority=1)]

    summary = solve(network, flows, max_tunnels=1).summary()

    assert (
        "class 0: the worst-off flow goes from 100% of its demand to 50% of its demand" in summary
    )


def test_names_stay_text_in_workbooks_and_notebooks(tmp_path):
    plan = solve(LINK, demands(16000, ids=["=<b>1</b>"]))

    plan.to_excel(tmp_path / "plan.xlsx")

    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert book.sheetnames == ["Summary", "Flows", "Links", "Tunnels", "Bottlenecks"]
    assert book["Summary"]["A1"].value == "10 of 16 Gbit/s fits; 1 flow is short"
    assert (book["Flows"]["A2"].value, book["Flows"]["A2"].data_type) == ("=<b>1</b>", "s")
    assert [cell.value for cell in book["Flows"]["H"]] == ["shortfall (Gbit/s)", pytest.approx(6)]
    assert "=&lt;b&gt;1" in plan._repr_html_()


def test_a_failure_can_be_opened_by_name():
    network = Network([("A", "B", 10), ("A", "C", 3), ("C", "B", 3)])

    assert solve(network, [("A", "B")], down="B-A").rates == pytest.approx(3)
    with pytest.warns(UnreachableWarning, match="no path of links that are up"):
        assert "Down           C, A-B" in solve(network, down=["A-B", "C"]).summary()


@pytest.mark.parametrize("method", ["exact", "epsilon", "ummf", "wmmf", "ecmp"])
def test_infinite_links_never_fill_but_cannot_bound_a_flow(method):
    network = Network([("A", "B", "inf"), ("B", "C", 10)])

    plan = solve(network, [Flow("A", "B", demand=1e6), Flow("A", "C")], method=method)

    assert plan.rates == pytest.approx([1e6, 10], rel=2e-3)
    with pytest.raises(InputError, match="'A>B' is unbounded"):
        solve(network, [("A", "C"), ("A", "B")], method=method)
