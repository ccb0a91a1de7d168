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
        ("links.csv", None, "read_network"),
        (LINE, "flows.csv", "read_flows"),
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
