"""What a notebook has at hand is a network, or flows."""

import inspect
from dataclasses import fields

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import fairlane
from fairlane import InputError, InputWarning, Network, Options, solve

NODES = ["A", "B", "C"]
LINE = Network([("A", "B", 100), ("B", "C", 40)])
CAPACITIES = np.array([[0, 100, 0], [100, 0, 40], [0, 40, 0]])
DEMANDS = np.array([[0, 5.0, 70], [0, 0, 0], [0, 0, 0]])


@pytest.mark.parametrize(
    "flows",
    [
        {("A", "B"): 5.0, ("A", "C"): "70M"},
        {("A", "B"): "linear(full=5)", ("A", "C"): fairlane.utility.linear(full=70)},
        {"A": {"B": 5, "C": 70}},
        DEMANDS,
        pd.DataFrame(DEMANDS, NODES, NODES),
        pd.DataFrame(DEMANDS, NODES, NODES).loc[["A"], ["C", "A", "B"]],
        pd.DataFrame({"source": ["A", "A"], "target": ["B", "C"], "demand": [5, 70]}),
        pd.DataFrame(DEMANDS.T, NODES, NODES).rename_axis(index="target", columns="source"),
        pd.Series({("A", "B"): 5.0, ("A", "C"): 70.0}),
        nx.DiGraph([("A", "B", {"demand": 5}), ("A", "C", {"demand": "70M"})]),
    ],
)
def test_demands_are_kept_in_every_form(flows):
    plan = solve(LINE, flows)

    assert dict(zip(plan.flows.ids, plan.rates, strict=True)) == pytest.approx(
        {"A>B": 5, "A>C": 40}
    )


def test_a_pivot_table_whose_senders_never_receive_is_a_matrix():
    plan = solve(LINE, pd.DataFrame({"B": [5], "C": [70]}, index=["A"]))

    assert plan.rates == pytest.approx([5, 40])


@pytest.mark.parametrize(
    "network",
    [
        {("A", "B"): 100, ("B", "C"): "40M"},
        {("A", "B"): 100, ("B", "A"): 1, ("B", "C"): 40, ("C", "B"): 1},
        pd.DataFrame(CAPACITIES, NODES, NODES),
        pd.DataFrame({"source": ["A", "B"], "target": ["B", "C"], "capacity": [100, 40]}),
        nx.Graph([("A", "B", {"capacity": 100}), ("B", "C", {"capacity": 40})]),
    ],
)
def test_capacities_are_kept_in_every_form(network):
    assert solve(network, [("A", "B"), ("A", "C")]).rates == pytest.approx([60, 40])


def test_arrays_name_nodes_by_position():
    plan = solve(CAPACITIES, DEMANDS)

    assert plan.network.duplex
    assert plan.flows.ids == ["0>1", "0>2"]
    assert solve(CAPACITIES, np.array([[0, 1], [0, 2]])).rates == pytest.approx([60, 40])


def test_traffic_inside_a_node_is_dropped_with_a_warning():
    with pytest.warns(InputWarning, match="diagonal"):
        assert len(solve(LINE, DEMANDS + np.eye(3)).flows) == 2


@pytest.mark.parametrize(
    ("network", "flows", "complaint"),
    [
        ("links.csv", None, "links.csv: there is no such file"),
        (LINE, "flows.csv", "flows.csv: there is no such file"),
        (LINE, 5, "not a set of flows"),
        (LINE, np.ones((4, 4)), r"shape \(4, 4\)"),
        (LINE, -DEMANDS, "negative"),
        (LINE, {"AB": 5}, "pair of nodes"),
        (LINE, ["AB"], "not a flow"),
        (LINE, [("A", "B", 5.0)], "demand="),
        (LINE, nx.DiGraph([("A", "B", {"weight": 5})]), "`demand`"),
        ({("A", "B"): 1, ("B", "A"): 1, ("B", "C"): 1}, None, "only one way"),
    ],
)
def test_anything_else_is_refused_in_pythons_terms(network, flows, complaint):
    with pytest.raises(InputError, match=complaint):
        solve(network, flows)


def test_shares_may_be_text():
    assert solve(LINE, [("A", "B")], headroom="10%", split_quantum="1/4").rates == pytest.approx(90)


def test_solve_shows_every_option_with_its_default():
    shown = inspect.signature(solve).parameters

    assert all(shown[option.name].default == option.default for option in fields(Options))


CHAIN = {("A", "B"): 10, ("B", "C"): 10}
TOO_MUCH = {("A", "C"): 30}


def test_readers_and_writers_take_what_solve_takes(tmp_path):
    links, flows, tunnels, traffic = (tmp_path / f"{name}.csv" for name in "lfth")
    fairlane.write_links(CHAIN, links)
    fairlane.write_flows(TOO_MUCH, flows)
    tunnels.write_text("hops\nA > B > C\n")
    traffic.write_text("time,A>X\n2024-01-01 00:00,1\n2024-01-01 01:00,2\n")

    assert fairlane.read_network(links).capacity.tolist() == [10] * 4
    assert fairlane.read_flows(flows, CHAIN).demand.tolist() == [30]
    assert fairlane.read_tunnels(tunnels, CHAIN, TOO_MUCH).hops.tolist() == [2]
    with pytest.raises(InputError, match="X"):
        fairlane.read_history(traffic, CHAIN)


def test_a_plan_may_be_its_file_and_a_flow_its_two_nodes(tmp_path):
    plan, path = solve(CHAIN, TOO_MUCH), tmp_path / "plan.json"
    fairlane.save_plan(plan, path)

    assert fairlane.explain(path, ("A", "C")).flow == "A>C"
    assert fairlane.rank_upgrades(path).upgrades == fairlane.rank_upgrades(plan).upgrades
    assert fairlane.diff(path, plan).moved == 0
    assert plan.paths(("A", "C")) == plan.paths(0)
    with pytest.raises(InputError, match="A>C, A>C#2"):
        solve(CHAIN, [("A", "C"), ("A", "C")]).paths(("A", "C"))


def test_numbers_name_the_nodes_of_an_array_even_0():
    triangle = 5 * (1 - np.eye(3))
    assert solve(triangle, [(1, 2)]).total_rate == pytest.approx(10)
    assert solve(triangle, [(1, 2)], down=0).total_rate == pytest.approx(5)
    assert solve(triangle, [(1, 2)], down=[(2, 0)]).total_rate == pytest.approx(5)
    assert solve(triangle, [fairlane.Flow(1, 2, avoid=0)]).total_rate == pytest.approx(5)


def test_studies_take_a_history_and_kinds_of_failure():
    history = fairlane.History(None, [("A", "C")], [[2], [5]])
    assert "largest sample" in fairlane.growth(CHAIN, history=history).summary()
    assert fairlane.growth(CHAIN, history=history).intact == pytest.approx(2)
    rows = fairlane.sweep(CHAIN, history=history, fail="nodes").rows
    assert {row.scenario for row in rows} == {"intact", "node:A", "node:B", "node:C"}


@pytest.mark.parametrize(
    "call",
    [
        "Flows.of(TOO_MUCH)",
        "History(None, [('A', 'B')], [[1, 2]])",
        "solve(CHAIN, history=TOO_MUCH)",
        "solve(CHAIN, TOO_MUCH, tunnels='tunnels.csv')",
        "solve(CHAIN, TOO_MUCH, previous=TOO_MUCH)",
        "solve(CHAIN, TOO_MUCH).paths(1)",
        "make_schedule(CHAIN, TOO_MUCH)",
        "split_history(TOO_MUCH)",
        "evaluate(solve(CHAIN, TOO_MUCH), TOO_MUCH)",
        "verify(CHAIN)",
        "plot_network(CHAIN)",
        "sweep(CHAIN, TOO_MUCH, jobs='2')",
        "sweep(CHAIN, TOO_MUCH, fail='sites')",
        "sweep(CHAIN, TOO_MUCH, fail='groups')",
        "expand(CHAIN, TOO_MUCH)",
        "expand(CHAIN, TOO_MUCH, module=1, level='90%')",
        "explain(solve(CHAIN, TOO_MUCH), 'A>C', top=-1)",
        "generate_history(CHAIN, days=1e9)",
    ],
)
def test_a_wrong_argument_is_refused_in_pythons_terms(call):
    public = {name: getattr(fairlane, name) for name in fairlane.__all__}
    with pytest.raises(InputError) as refusal:
        eval(call, public | {"CHAIN": CHAIN, "TOO_MUCH": TOO_MUCH})
    assert "--" not in str(refusal.value)


def test_verdicts_and_histories_show_briefly_and_names_stay_text():
    history = fairlane.History(None, [("<i>", "B")], [[2], [np.nan], [6]])
    assert repr(history) == "<History: 1 pair, 3 intervals>"
    assert all(text in history._repr_html_() for text in ("&lt;i&gt;", "4 Mbit/s", "6 Mbit/s"))
    verdict = fairlane.verify(solve(CHAIN, TOO_MUCH))
    assert repr(verdict) == "<Verdict: verified, optimal>"
    assert verdict._repr_html_().startswith("<p><b>Verified.</b><br>Feasible")
