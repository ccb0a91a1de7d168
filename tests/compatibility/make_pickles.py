"""Write the pickles of one release: `PYTHONPATH=ITS/src python make_pickles.py 0.2`.

Each value is pickled alone, as a user would. The files of a release are never made again.
"""

import json
import lzma
import math
import pickle
import sys
from pathlib import Path

import fairlane as fl
from fairlane import utility

LINKS = [("A", "B", 10), ("B", "C", 10), ("A", "C", 5)]
TUNNELS = {"A>C": [["A", "C"]], "B>C": [["B", "C"]]}
SOLVERS = {
    "exact": {},
    "tunnels": {"tunnels": TUNNELS},
    "paths": {"paths": 1},
    "hops": {"max_hops": 1},
    "epsilon": {"method": "epsilon"},
    "ecmp": {"method": "ecmp"},
    "rounded": {"max_tunnels": 1},
}


def inputs(network, flows, history):
    shapes = [
        utility.power(full=16, exponent=0.5),
        utility.points([(0, 0), (4, 0.5), (8, 0.5), (16, 1)]),
        utility.empirical([2, 4, 8, 16]),
        utility.sigmoid(full=8),
        utility.custom(math.sqrt, full=1),
    ]
    one_way = fl.Network([("A", "B", 10), ("B", "A", 4), ("A", "B", 4)], duplex=False)
    return {
        "network": network,
        "directed": one_way,
        "link": network.links[0],
        "flows": flows,
        "flow": fl.Flow("A", "C", "linear(full=20)", minimum=1),
        "shapes": shapes,
        "shaped": fl.Flows(["A"] * 5, ["C"] * 5, utilities=shapes),
        "history": history,
        "options": fl.Options(headroom=0.1, max_hops=3),
        "scenario": fl.Scenario("storm", links=("A-B",), scale=0.5),
    }


def solvers(network, flows, release):
    made = {}
    for name, options in SOLVERS.items():
        made[f"cold {name}"] = fl.Solver(network, flows, **options)
        warm = made[f"warm {name}"] = fl.Solver(network, flows, **options)
        warm.solve()
    made["copied exact"] = made["warm exact"].copy()
    made["copied exact"].solve(network)
    if release != "0.1":
        made["warm rules"] = fl.Solver(network, flows.replace(avoid=["B", ""]))
        made["warm rules"].solve()
    return made


def results(network, flows, history, release):
    plan, tight = fl.solve(network, flows), fl.solve(network, flows, tunnels=TUNNELS)
    plan.summary()  # fills its caches
    schedule = fl.make_schedule(network, history, 2)
    scenarios = fl.list_scenarios(network, fail=["links", "nodes"])
    loads = {} if release == "0.1" else {"link_loads": True}
    made = {
        "plan": plan,
        "tunnels": tight.problem.allowed,
        "paths": plan.paths("A>C"),
        "verdict": fl.verify(plan),
        "sweep": fl.sweep(network, flows, scenarios, **loads),
        "explanation": fl.explain(plan, "A>C"),
        "ranking": fl.rank_upgrades(plan, add=2),
        "difference": fl.diff(plan, tight),
        "schedule": schedule,
        "evaluation": fl.evaluate(schedule, history, reroute=True),
        "study": fl.compare_methods(network, history, history, capacities=[5]),
        "concurrent": fl.max_concurrent_flow(network, flows),
    }
    if release != "0.1":
        made["growth"] = fl.growth(network, flows, scenarios=scenarios)
        made["expansion"] = fl.expand(network, flows, scenarios=scenarios, module=10)
    return made


def values(release):
    network = fl.Network(LINKS)
    flows = fl.Flows(["A", "B"], ["C", "C"], demand=[12, 9])
    history = fl.generate_history(network, days=1, interval="6h", pairs=2)
    made = inputs(network, flows, history) | solvers(network, flows, release)
    return made | results(network, flows, history, release)


def figures(made):
    """The tables as the release itself gave them."""
    tables = {name: one.table() for name, one in made.items() if hasattr(one, "table")}
    return {name: table.select_dtypes("number").to_json() for name, table in tables.items()}


if __name__ == "__main__":
    release = sys.argv[1]
    made = values(release)
    tables = figures(made)
    # As text, a byte to a character, so that the archive itself needs no unpickling.
    pickles = {name: pickle.dumps(one, 4).decode("latin-1") for name, one in made.items()}
    text = json.dumps({"pickles": pickles, "tables": tables})
    Path(__file__).with_name(f"pickles-{release}.json.xz").write_bytes(lzma.compress(text.encode()))
