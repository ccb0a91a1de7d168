"""Time the paper's study and re-routing over circuits.

Usage: python -m benchmarks.studies [LINKS TRACE...]

With the Abilene files it uses the paper's split. Without, it generates traffic of the same size.
"""

import sys
import time
from collections.abc import Callable, Sequence
from functools import partial

from fairlane.model.history import History
from fairlane.model.network import Network
from fairlane.planning import solve
from fairlane.readers.histories import read_history
from fairlane.readers.networks import read_network
from fairlane.studies.traffic.comparison import compare_methods
from fairlane.studies.traffic.evaluation import evaluate
from fairlane.studies.traffic.generation import generate_history
from fairlane.studies.traffic.schedule import make_schedule
from fairlane.studies.traffic.split import split_history

_ATLANTA = {"ATLAM5": "ATLAng", "ATLA-M5": "ATLAng"}


def _measured(links: str, *trace: str) -> tuple[Network, History, History]:
    network = read_network(links)
    history = read_history(list(trace), network).merged(_ATLANTA)
    parts = split_history(history, until="2004-04-21", test_until="2004-04-26")
    return network.merged(_ATLANTA), *parts


def _generated() -> tuple[Network, History, History]:
    network = read_network("topohub:sndlib/abilene", capacity="1G").merged(_ATLANTA)
    history = generate_history(network, days=33, load=0.8)
    return network, *split_history(history, until="2024-01-28")


def _report(label: str, work: Callable[[], object]) -> None:
    wall, processor = time.perf_counter(), time.process_time()
    work()
    wall, processor = time.perf_counter() - wall, time.process_time() - processor
    print(f"{label:<44} {wall:6.2f} s ({processor:.2f} s of CPU)")


def main(files: Sequence[str] = ()) -> None:
    network, train, test = _measured(*files) if files else _generated()
    print(
        f"{'Generated' if train.generated else 'Measured'} traffic: {len(train.pairs)} pairs, "
        f"{len(train):,} training and {len(test):,} test intervals"
    )
    study = partial(compare_methods, network, train, test, capacities="500M:1G:100M")
    _report("study: 6 capacities, 3 methods, least excess", study)
    for capacity in ("500M", "1G"):
        plan = solve(network.with_capacity(capacity), history=train)
        _report(f"re-routing at {capacity}", partial(evaluate, plan, test, reroute=True))
    _report("24 windows at 1G", partial(make_schedule, network.with_capacity("1G"), train, 24))


if __name__ == "__main__":
    if len(sys.argv) == 2:
        sys.exit(__doc__)
    main(sys.argv[1:])
