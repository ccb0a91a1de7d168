"""Tenants, on networks small enough to check in the head."""

import pytest

from fairlane import Flows, InputError, Network, Solver, solve, verify

LINK = Network([("A", "B", 100)])
TWO_LINKS = Network([("A", "B", 30), ("C", "D", 100)])


def on_one_link(customers, weights=None, **columns):
    extra = {"customer": customers} | ({"customer_weight": weights} if weights else {})
    return Flows("A" * len(customers), "B" * len(customers), extra=extra, **columns)


def rates(network, flows, **keywords):
    plan = solve(network, flows, fair_by="customer", **keywords)
    assert verify(plan).ok
    return pytest.approx(plan.rates.tolist(), rel=1e-12)


@pytest.mark.parametrize("method", ["exact", "ecmp", "ummf", "wmmf"])
def test_nine_flows_get_no_more_than_one(method):
    assert rates(LINK, on_one_link("x" * 9 + "y"), method=method) == [50 / 9] * 9 + [50]


def test_what_one_flow_cannot_use_goes_to_its_tenants_others():
    assert rates(LINK, on_one_link("xxy", demand=[5, 90, 90])) == [5, 45, 50]


def test_a_flow_rises_faster_once_its_sibling_is_stopped():
    flows = Flows("ACAC", "BDBD", extra={"customer": "xxyz"})
    # A-B is full when the tenants have 20. Then x has only C-D left, where z is 10 ahead.
    assert rates(TWO_LINKS, flows) == [10, 45, 20, 55]


def test_tenants_and_their_flows_have_weights_of_their_own():
    flows = on_one_link("xxy", ["4", "", ""], weight=[3, 1, 7])
    assert rates(LINK, flows) == [60, 20, 20]


def test_a_tenant_may_have_another_weight_in_each_class():
    flows = on_one_link("xxy", [2, 3, None], priority=[0, 1, 1], demand=[20, 99, 99])
    assert rates(LINK, flows) == [20, 60, 20]


def test_a_weight_holds_in_all_classes_of_its_tenant():
    flows = on_one_link("xxy", [3, None, None], priority=[0, 1, 1], demand=[20, 99, 99])
    assert rates(LINK, flows) == [20, 60, 20]


@pytest.mark.parametrize("fair", ["rate", "share"])
def test_a_flow_with_an_empty_cell_is_a_tenant_of_its_own_weight(fair):
    flows = on_one_link(["", " ", "x", "x"], weight=[3, 1, 0.5, 0.5], demand=[90, 90, 45, 45])
    solver = Solver(LINK, flows, fair_by="customer", fair=fair)
    for _ in range(2):
        assert solver.solve().rates.tolist() == pytest.approx([60, 20, 10, 10])


@pytest.mark.parametrize("fair", ["rate", "share"])
@pytest.mark.parametrize(("method", "expected"), [("wmmf", [75, 25]), ("exact", [50, 50])])
def test_a_lone_flows_weight_counts_beside_a_utility_only_under_wmmf(fair, method, expected):
    flows = on_one_link(["", "x"], weight=[3, 1], utilities=["linear(full=90)"] * 2)
    assert rates(LINK, flows, method=method, fair=fair) == expected


def test_by_share_under_wmmf_a_lone_flows_demand_is_not_its_weight():
    flows = on_one_link(["", "x"], demand=[150, 50])
    assert rates(LINK, flows, method="wmmf", fair="share") == [75, 25]


def test_by_share_tenants_get_equal_shares_of_their_demand():
    flows = on_one_link("xxy", demand=[30, 120, 50])
    assert rates(LINK, flows, fair="share") == [15, 60, 25]


def test_minimums_count_towards_the_tenants_total():
    assert rates(LINK, on_one_link("xxy", minimum=[40, 0, 0])) == [40, 10, 50]


def test_utilities_share_a_tenants_total():
    utilities = ["power(full=100, exponent=0.5)", "linear(full=50)", "linear(full=1000)"]
    # At utility 0.5 the first two need 25 each.
    assert rates(LINK, on_one_link("xxy", utilities=utilities)) == [25, 25, 50]


def test_spare_capacity_goes_by_tenant_too():
    flows = on_one_link("xxy", utilities=["linear(full=10)", "linear(full=30)", "linear(full=20)"])
    assert rates(LINK, flows, spare=True) == [15, 45, 40]


@pytest.mark.parametrize(
    ("flows", "keywords", "message"),
    [
        (on_one_link("xy"), {"fair_by": "costumer"}, "no column 'costumer'.*customer"),
        (on_one_link("xx", [1, 2]), {}, "'x' has two weights in one class: 1 at .* 2 at"),
        (on_one_link("xxx", [2, 3, ""], priority=[0, 1, 2]), {}, "and none in one: 2 at .* 3 at"),
        (on_one_link("xy", [1, "gold"]), {}, "customer_weight 'gold'. Give a number"),
        (on_one_link("xy", [1, 0]), {}, "customer_weight '0'. Give a number"),
        (on_one_link("xy", utilities=["step(5)"] * 2), {}, "hard steps"),
        (on_one_link("xy"), {"method": "epsilon"}, "knows no tenants"),
    ],
)
def test_what_cannot_be_done_is_refused(flows, keywords, message):
    with pytest.raises(InputError, match=message):
        solve(LINK, flows, **{"fair_by": "customer"} | keywords)
