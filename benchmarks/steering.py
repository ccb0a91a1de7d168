"""How many flows the routing "igp" steers, and its CPU time against the shortest routing's.

    python -m benchmarks.steering [NAME ...]

A name is operator/SITES, a folder with links.csv and flows.csv, or one of REPETITA's networks,
which are solved with 9% headroom.
"""

import sys
import time
from pathlib import Path

import fairlane
from benchmarks import DATA
from benchmarks.operator_network import make_operator
from fairlane.allocation.steering import steered_flows

_REPETITA = DATA / "formats" / "repetita"
_NAMES = "Abilene Geant2012 Uninett2010 rf1755_real_hard operator/25"


def measure(name: str) -> str:
    """Return a row of the table."""
    if name.startswith("operator/"):
        (network, flows), headroom = make_operator(int(name.removeprefix("operator/")), 0), 0.0
    elif Path(name).is_dir():
        network, headroom = fairlane.read_network(Path(name, "links.csv")), 0.0
        flows = fairlane.read_flows(Path(name, "flows.csv"), network)
    elif (graph := _REPETITA / f"{name}.graph").exists():
        network, headroom = fairlane.read_network(graph), 0.09
        flows = fairlane.read_flows(_REPETITA / f"{name}.0000.demands", network)
    else:
        return f"| {name} | skipped: there is no {graph} |"
    seconds = []
    for routing in ("shortest", "igp"):
        started = time.process_time()
        plan = fairlane.solve(network, flows, headroom=headroom, routing=routing)
        seconds.append(time.process_time() - started)
    if not (verdict := fairlane.verify(plan)).optimal:
        raise SystemExit(f"{name}: {verdict.summary()}")
    counts = f"{len(flows):,} | {steered_flows(plan).sum():,} | {plan.solution.steering.least:,}"
    return f"| {name} | {counts} | {seconds[1]:.2f} s | {seconds[0]:.2f} s |"


if __name__ == "__main__":
    measure("operator/10")  # so that no row pays for imports
    print("| Network | Flows | Steered | Bound | `igp` | `shortest` |\n|---|---|---|---|---|---|")
    for name in sys.argv[1:] or _NAMES.split():
        print(measure(name), flush=True)
