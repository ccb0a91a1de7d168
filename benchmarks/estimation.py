"""How far `estimate` is from known traffic: `python -m benchmarks.estimation [FOLDER...]`.

Counters are made from the true matrices by ECMP. Each FOLDER has a links.csv and a flows.csv.
Without any, the traffic is Abilene's.
"""

import sys
import time
import warnings
from pathlib import Path

import numpy as np
from pandas import DataFrame, concat
from scipy import sparse

import fairlane
from benchmarks import DATA
from fairlane.studies.estimation.study import estimate

ABILENE = DATA / "abilene"
WEEK, HOUR = 2016, 12
CASES = ("exact", "noisy", "faulty", "no totals")


def counters(network, truth, case, random):
    """Return the tables of loads and totals, and the name of any counter that was spoilt.

    Noisy counters are 2% off at each end, and a tenth of the links have none. In the faulty case,
    besides, the busiest interface reads half of its traffic.
    """
    flows = fairlane.Flows(*zip(*truth.pairs, strict=True), demand=1)
    plan = fairlane.solve(network, flows, method="ecmp")
    paths, split = plan.solution.routing.paths, plan.solution.routing.shares
    cells = np.repeat(split, paths.hops), (np.repeat(paths.flow, paths.hops), paths.arcs)
    shares = sparse.csc_array(cells, shape=(len(flows), len(network.tail)))
    noise = 0.02 * (case in ("noisy", "faulty"))
    spans = [span for span in network.spans() if not noise or random.random() >= 0.1]
    arcs = np.flatnonzero(np.isin(network.arc_link, np.concatenate(spans)))
    links = plan.table("links").iloc[arcs][["link", "source", "target"]]
    busiest = np.argmax(truth.rates.sum(axis=0) @ shares[:, arcs])
    sent, received = (np.eye(len(network.nodes))[ends] for ends in flows.endpoints(network))

    def read(values):
        return values * random.normal(1, noise, len(values))

    loads, totals = [], []
    for interval, rates in enumerate(truth.rates):
        out, into = read(rates @ shares[:, arcs]), read(rates @ shares[:, arcs])
        out[busiest] /= 2 if case == "faulty" else 1
        far = links.rename(columns={"source": "target", "target": "source"})
        both = concat([links.assign(out=out), far.assign(**{"in": into})])
        loads.append(both.groupby([*links], as_index=False).first().assign(time=interval))
        sums = {"sent": read(rates @ sent), "received": read(rates @ received)}
        totals.append(DataFrame({"node": network.nodes, "time": interval} | sums))
    spoilt = f"{network.arc_name(arcs[busiest])}, out at {links.source.iloc[busiest]}"
    return concat(loads), None if case == "no totals" else concat(totals), spoilt


def report(name, network, truth):
    """Print each case's error: the sum of absolute errors over the total, averaged over time."""
    cells, seconds = [], []
    for case in CASES:
        loads, totals, spoilt = counters(network, truth, case, np.random.default_rng(0))
        start = time.process_time()
        result = estimate(network, loads, totals)
        seconds.append(time.process_time() - start)
        errors = dict(zip(result.history.pairs, result.history.rates.T, strict=True))
        for pair, rates in zip(truth.pairs, truth.rates.T, strict=True):
            errors[pair] = errors[pair] - rates
        error = np.mean(np.abs([*errors.values()]).sum(axis=0) / truth.rates.sum(axis=1))
        # ECMP may offer a link more than it can carry, which is rightly named.
        named = [name for name, why in result.suspects.items() if "capacity" not in why]
        found = ", the fault among them" * (spoilt in named)
        cells.append(f"{error:.1%} ({len(named)} named{found})")
    print(f"| {name} | {' | '.join(cells)} | {max(seconds):.1f} s |", flush=True)


def main(folders):
    warnings.simplefilter("ignore", fairlane.InputWarning)
    print(f"| Traffic | {' | '.join(CASES)} | longest CPU time |")
    if not folders:
        network = fairlane.read_network(ABILENE / "links.csv")
        history = fairlane.read_history(ABILENE / "abilene-2004.csv.gz")
        for week, start in enumerate(range(0, len(history), WEEK), 1):
            report(f"Abilene, week {week}", network, history.take(slice(start, start + WEEK, HOUR)))
    for folder in map(Path, folders):
        network = fairlane.read_network(folder / "links.csv")
        flows = fairlane.read_flows(folder / "flows.csv", network)
        table = DataFrame({"s": flows.sources, "t": flows.targets, "rate": flows.ceiling})
        matrix = table.groupby(["s", "t"]).rate.sum()
        report(folder.name, network, fairlane.History(None, tuple(matrix.index), [matrix]))


if __name__ == "__main__":
    main(sys.argv[1:])
