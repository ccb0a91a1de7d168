"""Estimates against known traffic, and against a general optimiser."""

import warnings
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
from pandas import DataFrame, concat
from scipy import optimize, sparse

import fairlane
from fairlane import Flows, InputWarning, Link, Network
from fairlane.studies.estimation.entropy import Sums
from fairlane.studies.estimation.study import estimate

RING = [(a, b, 1e5, 10 + k) for k, (a, b) in enumerate(["AB", "BC", "CD", "DE", "EF", "FA", "BE"])]


def counters(network, flows):
    """Both ends' counters and the totals, from the solver's own ECMP."""
    links = fairlane.solve(network, flows, method="ecmp").table("links")
    out = links[["link", "source", "target"]].assign(out=links.offered_load)
    far = out.rename(columns={"source": "target", "target": "source", "out": "in"})
    rows = DataFrame({"from": flows.sources, "to": flows.targets, "rate": flows.demand})
    sums = {"sent": rows.groupby("from").rate.sum(), "received": rows.groupby("to").rate.sum()}
    totals = DataFrame(sums).fillna(0).rename_axis("node").reset_index()
    return out.merge(far, how="outer"), totals


def gravity(network, seed=0, spread=0.0):
    random, pairs = np.random.default_rng(seed), Flows.all_pairs(network)
    sends, takes = random.uniform(5, 30, (2, len(network.nodes)))
    sources, targets = pairs.endpoints(network)
    noise = random.lognormal(0, spread, len(pairs))
    return pairs.replace(demand=sends[sources] * takes[targets] * noise)


def error(result, truth):
    return abs(result.flows.demand - truth.demand).sum() / truth.demand.sum()


@pytest.mark.parametrize("seed", range(3))
def test_the_fit_is_the_optimum_that_a_general_optimiser_finds(seed):
    random = np.random.default_rng(seed)
    matrix, guess = random.integers(0, 3, (4, 9)) / 2, random.uniform(1, 3, 9)
    measured, give = matrix @ random.uniform(1, 3, 9), random.uniform(0.01, 1, 4)

    def cost(x):
        return (x * np.log(x / guess) - x).sum() + ((matrix @ x - measured) ** 2 / give).sum() / 2

    best = optimize.minimize(cost, guess, bounds=[(1e-9, None)] * 9, tol=1e-14).x
    flows, _ = Sums(sparse.csr_array(matrix)).fit(guess, measured, give)
    assert flows == pytest.approx(best, rel=1e-3)


@pytest.mark.parametrize(
    "network",
    [
        Network(RING),
        Network([*RING, *((b, a, c, w + 5) for a, b, c, w in RING)], duplex=False),
        Network([*RING, RING[0]]),
        Network([*RING[1:], *(Link("A", "B", c, 10, bundle="ae0") for c in (1e5, 4e5))]),
        Network(RING, no_transit=["B"]),
        Network(RING, junctions=["E"]),
    ],
    ids=["duplex", "directed", "parallel", "bundle", "no transit", "junction"],
)
def test_gravity_is_recovered_and_other_traffic_gives_the_same_counters(network):
    truth = gravity(network)
    assert error(estimate(network, *counters(network, truth)), truth) < 0.01

    loads, totals = counters(network, gravity(network, spread=0.7))
    result = estimate(network, loads, totals)
    again = counters(network, result.flows)[0]
    assert again.out.tolist() == pytest.approx(loads.out.tolist(), rel=0.005, nan_ok=True)
    assert result.misfit < 0.002
    assert not result.suspects


@pytest.mark.parametrize("down", ["B-E", "C"])
def test_counters_are_explained_on_what_was_up(down):
    network = Network(RING)
    truth = gravity(network)
    truth = truth.take(np.flatnonzero([down not in flow for flow in truth.ids]))
    loads, totals = counters(network.with_down(down), truth)
    assert error(estimate(network, loads, totals, down=down), truth) < 0.01
    with warnings.catch_warnings(action="ignore"):
        assert "Idle links" in estimate(network, loads, totals).summary()


@pytest.mark.parametrize("factor", [0, 0.5, 2, 1e4])
@pytest.mark.parametrize("both_ends", [True, False])
def test_a_faulty_counter_is_named_and_left_out(factor, both_ends):
    network = Network(RING)
    truth = gravity(network)
    loads, totals = counters(network, truth)
    loads.loc[(loads.source == "B") & (loads.target == "E"), "out"] *= factor
    with pytest.warns(InputWarning, match="1 counter cannot be right: B>E, out at B"):
        result = estimate(network, loads if both_ends else loads.drop(columns="in"), totals)
    assert error(result, truth) < 0.01


def test_without_totals_there_is_a_warning_and_a_dead_end_is_still_found():
    network = Network(RING)
    loads, _ = counters(network, gravity(network))
    loads.loc[(loads.source == "B") & (loads.target == "E"), "in"] = 0
    with pytest.warns(InputWarning) as caught:
        result = estimate(network, loads)
    assert "there are no totals" in str(caught[0].message)
    assert result.suspects == {"E>B, in at B": "the link's other end disagrees"}


def test_impossible_loads_are_named_with_their_reason():
    network = Network([("A", "B", 10), ("B", "C", 100), ("A", "C", 100, 9), ("C", "D", 100)])
    loads = DataFrame({"source": [*"ABAC"], "target": [*"BCCD"], "load": [15, 12, 7, 5]})
    with pytest.warns(InputWarning):
        result = estimate(network, loads, down="C-D")
    assert result.suspects == {
        "A>C": "no shortest path passes here",
        "C>D": "the link is down",
        "A>B": "above the link's capacity",
    }


def test_slight_disagreement_and_missing_links_are_no_faults():
    network, random = Network(RING), np.random.default_rng(1)
    truth = gravity(network)
    loads, totals = counters(network, truth)
    loads[["in", "out"]] *= random.normal(1, 0.015, (len(loads), 2))
    result = estimate(network, loads[loads.link != "C-D"], totals)
    assert not result.suspects
    assert 0.002 < result.misfit < 0.02
    assert error(result, truth) < 0.06


@pytest.mark.parametrize(("load", "is_full"), [(9, False), (10, True)])
def test_a_full_link_may_hide_demand(load, is_full):
    loads = DataFrame({"source": ["A", "B"], "target": ["B", "A"], "load": [load, 1]})
    totals = DataFrame({"node": ["A", "B"], "sent": [load, 1], "received": [1, load]})
    summary = estimate(Network([("A", "B", 10)]), loads, totals).summary()
    assert ("1 link direction full" in summary) == is_full
    assert "A close fit proves little" in summary
    assert "%" not in summary.splitlines()[0]  # Quoted alone, a fit would pass for the accuracy.


def test_a_wrong_total_is_named():
    network = Network(RING)
    loads, totals = counters(network, gravity(network))
    totals.loc[totals.node == "D", "sent"] *= 3
    with pytest.warns(InputWarning, match="cannot be right"):
        assert "sent by D" in estimate(network, loads, totals).suspects


def test_intervals_give_a_history_even_where_one_is_idle_or_missing():
    network = Network(RING)
    truth = gravity(network)
    tables = [
        [
            table.assign(**{c: table[c] * factor for c in table.select_dtypes("number")}, time=time)
            for table in counters(network, truth)
        ]
        for time, factor in zip(
            [f"2024-03-01 08:{m}0" for m in range(4)], (1, 0, np.nan, 2), strict=True
        )
    ]
    with pytest.warns(InputWarning, match="no totals in 1 interval"):
        result = estimate(network, *map(concat, zip(*tables, strict=True)))
    expected = np.outer((1, 0, np.nan, 2), truth.demand)
    assert result.history.rates == pytest.approx(expected, rel=0.02, nan_ok=True)
    assert result.table_names[0] == "history"


def test_abilene_is_within_27_percent(public_data):
    abilene = public_data / "abilene"
    network = fairlane.read_network(abilene / "links.csv")
    history = fairlane.read_history(abilene / "abilene-2004.csv.gz").take(slice(0, 2016, 41))
    graph = nx.DiGraph((k.source, k.target, {"weight": k.weight}) for k in network.links)
    loads, totals = [], []
    for pair, rates in zip(history.pairs, history.rates.T, strict=True):
        rows = DataFrame({"time": history.times})
        hops = pairwise(nx.shortest_path(graph, *pair, weight="weight"))
        loads += [rows.assign(source=a, target=b, load=rates) for a, b in hops]
        totals += [rows.assign(node=pair[0], sent=rates), rows.assign(node=pair[1], received=rates)]
    found = estimate(
        network,
        concat(loads).groupby(["time", "source", "target"], as_index=False).sum(),
        concat(totals).groupby(["time", "node"], as_index=False).sum(),
    ).history
    rates = found.rates[:, [found.pairs.index(pair) for pair in history.pairs]]
    assert abs(rates - history.rates).sum() / history.rates.sum() < 0.27
