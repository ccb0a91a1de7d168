"""Tunes the REPETITA networks, or the links and flows in some folders, and prints a table.

python -m benchmarks.metrics [--seeds N] [--symmetric] [FOLDER...]
"""

import argparse
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks import DATA
from fairlane import Model, tune


def models(folders: list[Path]) -> Iterator[tuple[str, Model]]:
    for folder in folders:
        yield folder.name, Model(folder / "links.csv", folder / "flows.csv", fair="share")
    for graph in [] if folders else sorted((DATA / "formats/repetita").glob("*.graph")):
        yield graph.stem, Model(graph, graph.with_suffix(".0000.demands"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="*", type=Path)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--symmetric", action="store_true")
    given = parser.parse_args()
    print("| Network | Metrics | Today | Best routing | Tuned, by seed | Changes | CPU seconds |")
    print("|---" * 7 + "|")
    for name, model in models(given.folders):
        runs = []
        for seed in range(given.seeds):
            started = time.process_time()
            result = tune(model, asymmetric=not given.symmetric, seed=seed)
            seconds = time.process_time() - started
            runs.append((f"{result.peak:.1%}", str(result.steps[-1].changes), f"{seconds:.1f}"))
        cells = [name, f"{len(model.network.tail):,}", f"{result.old_peak:.1%}"]
        cells += [f"{result.optimum:.1%}", *map(", ".join, zip(*runs, strict=True))]
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
