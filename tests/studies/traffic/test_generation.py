from collections import Counter
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest

from fairlane.errors import InputError, InputWarning
from fairlane.model.network import Network
from fairlane.studies.traffic.generation import generate_flows, generate_history

LINKS = [("A", "B", 10, 1), ("B", "C", 40, 2), ("C", "D", 25, 4), ("D", "A", 5, 8)]
RING = Network(LINKS)


def busiest(pairs, rates):
    graph = nx.Graph([(s, t, {"capacity": c, "weight": w}) for s, t, c, w in LINKS])
    loads = Counter()
    for pair, rate in zip(pairs, rates, strict=True):
        loads.update(dict.fromkeys(pairwise(nx.shortest_path(graph, *pair, "weight")), rate))
    return max(load / graph.edges[hop]["capacity"] for hop, load in loads.items())


@pytest.mark.parametrize(("load", "pairs"), [(0.3, None), (2.5, 5)])
def test_the_load_is_the_busiest_links_utilization(load, pairs):
    flows = generate_flows(RING, load=load, pairs=pairs)
    history = generate_history(RING, days=1, load=load, pairs=pairs)
    assert len(flows) == len(set(history.pairs)) == (pairs or 12)
    assert busiest(history.pairs, flows.demand) == pytest.approx(load)
    assert busiest(history.pairs, history.rates.mean(axis=0)) == pytest.approx(load)
    assert flows.generated and history.generated


def test_a_matrix_has_gravity_form():
    flows = generate_flows(RING)
    demand = dict(zip(flows.ids, flows.demand, strict=True))
    assert demand["A>C"] / demand["A>D"] == pytest.approx(demand["B>C"] / demand["B>D"])


def test_the_seed_decides():
    first, again, other = (generate_history(RING, days=1, seed=seed).rates for seed in (1, 1, 2))
    assert np.array_equal(first, again) and not np.allclose(first, other)


def test_the_swing_sets_the_daily_cycle():
    def swings(swing):
        rates = generate_history(RING, days=14, swing=swing, bursts=0).rates
        return 2 * np.abs(np.fft.rfft(rates, axis=0)[14]) / rates.sum(axis=0)

    assert swings(0.6) == pytest.approx(0.6, abs=0.03)
    assert swings(0) == pytest.approx(0, abs=0.03)


def test_bursts_raise_the_peaks():
    calm, bursty = (generate_history(RING, bursts=bursts).rates for bursts in (0, 3))
    assert np.mean(bursty.max(0) / bursty.mean(0)) > 1.5 * np.mean(calm.max(0) / calm.mean(0))


def test_the_clock_can_be_set():
    times = generate_history(RING, days=0.5, start="2030-05-06", interval="6h").times
    assert times.astype(str).tolist() == ["2030-05-06T00:00:00", "2030-05-06T06:00:00"]


def test_pairs_without_a_path_are_left_out():
    with pytest.warns(InputWarning, match="left out 8 pairs"):
        assert len(generate_flows(Network(LINKS, nodes="Z"))) == 12


@pytest.mark.parametrize(
    "bad",
    [
        *({"days": days} for days in (0, np.nan, 1e9, 1e308)),
        *({"load": load} for load in (0, np.nan, np.inf)),
        *({"interval": interval} for interval in ("0min", "soon")),
        {"start": "someday"},
        {"swing": 1.5},
        {"bursts": -1},
        {"pairs": 0},
        {"seed": -1},
    ],
)
def test_bad_settings(bad):
    with pytest.raises(InputError):
        generate_history(RING, **bad)
