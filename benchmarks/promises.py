"""What `fair_by` costs against a plain solve, and `survive` against a sweep of the same failures.

    python -m benchmarks.promises [SITES [SEED]]

The generated operator gets 30 customers of very different sizes, and a duct for each span, which
holds the links of both planes.
"""

import sys
import time
from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np

import fairlane
from benchmarks.operator_network import make_operator


def with_customers_and_ducts(sites: int, seed: int) -> fairlane.Model:
    network, flows = make_operator(sites, seed)
    ducts = defaultdict(list)
    for link in network.links:
        if link.source[0] == link.target[0]:
            ducts[f"{link.source[1:]}-{link.target[1:]}"].append(link.id)
    customers = np.minimum(np.random.default_rng(seed).zipf(1.5, len(flows)), 30)
    columns = {"demand": flows.demand, "priority": flows.priority, "extra": {"customer": customers}}
    flows = fairlane.Flows(flows.sources, flows.targets, **columns)
    return fairlane.Model(network.with_risk_groups(ducts), flows)


def seconds(work: Callable[..., Any], model: fairlane.Model, **options: Any) -> float:
    started = time.perf_counter()
    result = work(model, **options)
    taken = time.perf_counter() - started
    if work is fairlane.solve and not (verdict := fairlane.verify(result)).optimal:
        raise SystemExit(verdict.summary())
    return taken


def main(sites: int = 50, seed: int = 0) -> None:
    seconds(fairlane.solve, with_customers_and_ducts(6, 0), survive="groups")  # pays for imports
    model = with_customers_and_ducts(sites, seed)
    rows = {
        "`--fair-by customer`": ({"fair_by": "customer"}, fairlane.solve, {}),
        "`--survive groups`": ({"survive": "groups"}, fairlane.sweep, {"fail": "groups"}),
    }
    print("| Option | Solve | Against | Its time | Ratio |\n|---|---|---|---|---|")
    for name, (options, other, its_options) in rows.items():
        ours, theirs = (
            seconds(fairlane.solve, model, **options),
            seconds(other, model, **its_options),
        )
        figures = f"{ours:.1f} s | `{other.__name__}` | {theirs:.1f} s | {ours / theirs:.1f}x"
        print(f"| {name} | {figures} |", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
