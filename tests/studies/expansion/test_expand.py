import numpy as np
import pytest

from fairlane.errors import InputError, InputWarning, SolveError
from fairlane.model.flows import Flow, Flows
from fairlane.model.history import History
from fairlane.model.links import Link, Module
from fairlane.model.network import Network
from fairlane.modelling.scenario import Scenario
from fairlane.studies.expansion.expand import expand
from fairlane.studies.expansion.search import Search
from fairlane.verification.verdict import verify


def link(ends, capacity, price=1, size=10, **traits):
    return Link(*ends, capacity, modules=(Module(size, price),), **traits)


def bought(expansion):
    return {purchase.link: purchase.modules for purchase in expansion.purchases}


RING = Network([link("AB", 10, 5), link("BC", 10, 1), link("CA", 10, 2)])
PAIR = Network([link("AB", 10)])


def test_each_purchase_names_the_failure_and_bottleneck_that_need_it():
    result = expand(RING, [Flow("A", "B", demand=24)], fail="links")

    assert bought(result) == {"A-B": 2, "C-A": 2, "B-C": 2}
    assert (result.price, result.lower_bound, result.gap) == (16, 16, 0)
    reasons = {p.link: (p.scenario, p.bottleneck, p.shortfall) for p in result.purchases}
    assert reasons["C-A"] == ("link:A-B", ("A>C",), pytest.approx(4))
    assert reasons["A-B"][1:] == (("A>B",), pytest.approx(4))
    assert list(result.table())[:6] == ["link", "source", "target", "modules", "added", "price"]
    assert verify(result.allocation).ok
    assert result.summary().startswith("Buy 6 modules on 3 links, for a price of 16.")
    assert "rests on HiGHS" in result.summary()


@pytest.mark.parametrize(("demand", "modules"), [(0.1 + 0.2, 2), (0.3000001, 3), (0.2999999, 2)])
def test_traffic_that_fits_exactly_needs_no_further_module(demand, modules):
    network = Network([link("AB", 0.1, size=0.1)])

    assert bought(expand(network, [Flow("A", "B", demand=demand)])) == {"A-B": modules}


def test_sizes_are_mixed_where_that_is_cheapest():
    network = Network([Link("A", "B", 0, modules=(Module("100G", 3), Module("400G", 8)))])

    result = expand(network, [Flow("A", "B", demand="500G")])

    assert [(p.modules, p.module, p.price) for p in result.purchases] == [(1, 4e5, 8), (1, 1e5, 3)]


def test_a_module_serves_both_directions_and_is_paid_once():
    network = Network([link("AB", 10, 7), Link("B", "A", 10)], duplex=False)

    result = expand(network, [Flow("A", "B", demand=15), Flow("B", "A", demand=20)])

    assert result.price == 7
    assert result.network.capacity.tolist() == [20, 20]


def test_a_candidate_is_built_for_however_little_traffic_but_a_failed_link_is_not():
    network = Network([link("AB", 1e5), link("BC", 0, 9, 1e5), link("AC", 0, 4, 1e5)])
    flows = [Flow("B", "C", demand=1e-3)]

    assert bought(expand(network, flows)) == {"A-C": 1}
    assert bought(expand(network.with_down("A-C"), flows)) == {"B-C": 1}


def test_a_fast_candidate_does_not_tighten_the_stretch_unless_it_is_built():
    slow = [link("AC", 10, latency=5), link("CB", 10, latency=5)]
    network = Network([*slow, link("AB", 0, price=3, latency=1)])

    assert bought(expand(network, [Flow("A", "B", demand=20)], max_stretch=2)) == {
        "A-C": 1,
        "C-B": 1,
    }
    assert bought(expand(network, [Flow("A", "B", demand=20)], paths=1)) == {"A-C": 1, "C-B": 1}


def test_flows_that_a_failure_cuts_off_are_excused_and_listed():
    network = Network([*RING.links, link("CD", 10)])
    flows = [Flow("A", "D", demand=15), Flow("A", "B", demand=1)]

    result = expand(network, flows, fail=["links", "nodes"])

    assert result.excused["link:C-D"] == result.excused["node:C"] == ("A>D",)
    assert result.excused["node:A"] == ("A>D", "A>B")
    assert "link:A-B" not in result.excused
    assert "cut off in 2 scenarios" in result.summary()
    assert result.excused_table().iloc[0].tolist() == ["link:C-D", "A>D", "A", "D", 15]


def test_tunnels_and_risk_groups_apply():
    flows = [Flow("A", "B", demand=20)]
    held = expand(RING, flows, tunnels={"A>B": [["A", "B"]]})
    ducted = expand(RING.with_risk_groups({"duct": ["B-C", "C-A"]}), flows, fail="groups")

    assert expand(RING, flows).purchases == ()
    assert bought(held) == bought(ducted) == {"A-B": 1}
    assert ducted.purchases[0].scenario == "group:duct"


def test_unprotected_classes_keep_only_their_minimums_in_a_failure():
    flows = Flows("AA", "BB", demand=[8, 12], priority=[0, 1], priority_names={0: "voice"})

    assert expand(RING, flows, fail="links").price == 8
    assert expand(RING, flows, fail="links", protect="voice").price == 0
    assert expand(RING, flows.replace(minimum=[0, 3]), fail="links", protect=0).price == 8


@pytest.mark.parametrize(
    ("flow", "terms", "modules"),
    [
        (Flow("A", "B", demand=20), {"growth": "160%"}, 3),
        (Flow("A", "B", demand=20), {"headroom": "10%"}, 2),
        (Flow("A", "B", demand=40, minimum=30), {"growth": 0.5}, 2),
        (Flow("A", "B", "linear(full=100)"), {}, 9),
        (Flow("A", "B", "linear(full=100)"), {"level": "45%"}, 4),
        (Flow("A", "B", "linear(full=100)"), {"level": 0.5, "growth": 3}, 14),
        (Flow("A", "B", "linear(full=100)", demand=20), {"level": 0.5}, 1),
        (Flow("A", "B", "step(45)"), {"level": 0.1}, 4),
    ],
)
def test_what_must_fit(flow, terms, modules):
    result = expand(PAIR, [flow], **terms)

    assert bought(result) == {"A-B": modules}
    assert result.allocation.rates == pytest.approx(result.flows.demand)


def test_a_history_is_bought_for_at_a_level_of_acceptance():
    history = History(None, (("A", "B"),), np.array([[15.0]] * 98 + [[95.0]] * 2))

    assert bought(expand(PAIR, history=history, level="95%")) == {"A-B": 1}
    assert bought(expand(PAIR, history=history)) == {"A-B": 9}


def test_a_flow_without_a_demand_gets_its_minimum_and_a_warning():
    with pytest.warns(InputWarning, match="only the minimum"):
        assert bought(expand(PAIR, [Flow("A", "B", minimum=25)])) == {"A-B": 2}


def test_workers_find_the_same_price_and_progress_is_reported():
    flows = [Flow(*pair, demand=17) for pair in ("AB", "BC", "AC")]
    steps, bounds = [], []

    result = expand(
        RING,
        flows,
        fail="links",
        jobs=2,
        progress=lambda *step: steps.append(step),
        on_bounds=lambda *pair: bounds.append(pair),
    )

    assert result.price == expand(RING, flows, fail="links").price
    assert steps[-1] == (4, 4)
    assert bounds[-1] == (result.price, result.price)


def test_without_time_the_purchase_still_fits_and_states_its_gap():
    result = expand(RING, [Flow("A", "B", demand=24)], fail="links", time_limit=0)

    assert result.lower_bound < 16 <= result.price
    assert result.gap == 1 - result.lower_bound / result.price
    assert "A cheaper purchase may exist" in result.summary()


def test_the_check_refuses_a_purchase_that_is_too_small(monkeypatch):
    monkeypatch.setattr(Search, "cheapest", lambda *_: np.array([2.0, 2.0, 1.0]))

    with pytest.raises(SolveError, match="failed its check in link:A-B"):
        expand(RING, [Flow("A", "B", demand=24)], fail="links")


def test_names_stay_text_in_a_notebook():
    page = expand({("<b>", "B"): 1}, {("<b>", "B"): 2}, module=1)._repr_html_()

    assert "&lt;b&gt;-B" in page
    assert "<b>-B" not in page


@pytest.mark.parametrize(
    ("links", "demand", "terms", "message"),
    [
        ([("A", "B", 10)], 20, {}, "nothing is for sale"),
        ([("A", "B", 10), link("BC", 10, 5)], 20, {"module": 10}, "have prices, but not A-B"),
        ([("A", "B", 10), link("BC", 10)], 25, {}, "15 Mbit/s too much must cross A>B"),
        ([("A", "B", 10), link("BC", 9), link("AC", 9)], 25, {"fail": "links"}, "scenario link:"),
        ([("A", "C", 10), link("BD", 10)], 20, {}, "no purchase can carry A>B"),
        ([link("AC", 10), link("CB", 10)], 20, {"max_hops": 1}, "2 hops, over its limit of 1"),
        (PAIR.links, None, {}, "without a demand or a utility: A>B"),
        (PAIR.links, 20, {"level": 0.9}, "no flow has a utility"),
        (PAIR.links, 20, {"level": 95}, "like 95%"),
        (PAIR.links, 20, {"growth": 0}, "growth factor is 0"),
        (PAIR.links, 20, {"gap": -1}, "the gap is -1"),
        (PAIR.links, 20, {"protect": "gold"}, "no class 'gold'"),
        (PAIR.links, 20, {"time_limit": -1}, "time limit"),
    ],
)
def test_what_cannot_be_answered_is_refused(links, demand, terms, message):
    with pytest.raises(InputError, match=message):
        expand(Network(links), [Flow("A", "B", demand=demand)], **terms)


def test_the_directions_of_a_circuit_must_agree_on_the_price():
    network = Network([link("AB", 10, 7), link("BA", 10, 8)], duplex=False)

    with pytest.raises(InputError, match="price the same module at 7 and 8"):
        expand(network, [Flow("A", "B", demand=15)])


def test_an_interrupt_during_the_integer_program_is_not_swallowed(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("fairlane.studies.expansion.program.wait", interrupt)

    with pytest.raises(KeyboardInterrupt):
        expand(RING, [Flow("A", "B", demand=24)], fail="links")


def test_flows_of_one_pair_add_up_and_are_excused_each_by_itself():
    network = Network([*RING.links, link("CD", 10)])
    flows = Flows(list("DADA"), list("ABAB"), demand=[4, 8, 3, 8], priority=[1, 0, 0, 1])

    result = expand(network, flows, fail="links", protect=0)

    assert bought(result) == {}
    assert [(one.name, rows.tolist()) for one, rows in result.excused_flows()] == [
        ("link:C-D", [2])
    ]
    assert bought(expand(network, flows, fail="links")) == {"A-B": 1, "B-C": 1, "C-A": 1}


@pytest.mark.parametrize(("demands", "growth"), [([1, 99], 1), ([1], 100)])
def test_an_infinite_link_carries_all_flows_of_a_pair_at_any_growth(demands, growth):
    network = Network([Link("A", "B", np.inf), link("BC", 1)])
    flows = [Flow("A", "B", demand=demand) for demand in demands]

    assert bought(expand(network, flows, [Scenario("peak", growth=growth)])) == {}
