"""Measure time and peak memory against the baselines, check every answer, and print Markdown.

Run it alone on the machine. The exit code is 1 if an answer is wrong, not if a target is missed.
"""

import argparse
import os
import platform
import subprocess
import sys
import tempfile
from importlib.metadata import version
from pathlib import Path

from benchmarks import ABILENE_VARIABLE, ZOO_VARIABLE
from benchmarks.measuring import ROOT, Bench, Instance
from benchmarks.sections import SECTIONS, Suite

# Each of these modules measures one part of the product, and also runs by itself.
_TOPICS = ("reading", "studies", "operations", "report")


def _full_suite(seed: int) -> Suite:
    def power(*names: str) -> list[Instance]:
        return [Instance(name, "power", seed) for name in names]

    capped = Instance("Cogentco", "capped", seed)
    small = power("Abilene", "sndlib/germany50", "GtsCe", "UsCarrier", "Cogentco")
    return Suite(
        solve=[*small, capped, *power("gabriel/200/0", "Kdl")],
        command=power("TataNld", "GtsCe", "UsCarrier"),
        plans=power("Cogentco", "Kdl"),
        resolve=[*power("Cogentco"), capped],
        epsilon=[Instance("Abilene", "history")],
        swan=[(Instance("sndlib/germany50", "capped", seed), 16), (capped, 4)],
        growth=[
            *(Instance("Cogentco", "power", seed, count) for count in (10_000, 40_000, 160_000)),
            *(Instance(f"gabriel/{size}/0", "power", seed, 2_000) for size in (25, 100, 250)),
        ],
    )


def _suite_on(instances: list[Instance]) -> Suite:
    capped = [(instance._replace(kind="capped"), 16) for instance in instances]
    growth = [one._replace(flow_count=count) for one in instances for count in (1_000, 10_000)]
    return Suite(instances, instances, instances, instances, instances, capped, growth)


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    add, known = parser.add_argument, [*SECTIONS, *_TOPICS]
    add("sections", nargs="*", metavar="SECTION", help=f"any of {', '.join(known)} (default: all)")
    add("--quick", action="store_true", help="one small topology, measured once, and no topics")
    add("--on", action="append", metavar="NAME", help="a Zoo name, GraphML file or topohub name")
    add("--kind", choices=("power", "capped"), default="power", help="the traffic for --on")
    add("--seed", type=int, default=0, help="the seed of the generated traffic")
    add("--limit", type=int, default=60, metavar="SECONDS", help="stop a baseline after this long")
    add("--zoo", type=Path, metavar="FOLDER", help="Topology Zoo GraphML files")
    add("--abilene", type=Path, metavar="FOLDER", help="links.csv and abilene-2004.csv.gz")
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.sections if name not in known]:
        parser.error(f"there is no section {unknown[0]!r}. Choose from {', '.join(known)}.")
    for variable, folder in ((ZOO_VARIABLE, arguments.zoo), (ABILENE_VARIABLE, arguments.abilene)):
        if folder and not folder.is_dir():
            parser.error(f"{folder} is not a folder.")
        if folder:
            os.environ[variable] = str(folder.resolve())
    return arguments


def main() -> int:
    arguments = _arguments()
    names = arguments.on or (["sndlib/abilene"] if arguments.quick else [])
    chosen = [Instance(name, arguments.kind, arguments.seed) for name in names]
    suite = _suite_on(chosen) if chosen else _full_suite(arguments.seed)
    libraries = ", ".join(f"{name} {version(name)}" for name in ("highspy", "numba", "numpy"))
    print(f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, ", end="")
    print(f"Python {platform.python_version()}, {libraries}. Seed {arguments.seed}.")
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder), arguments.limit, repeats=1 if arguments.quick else 3)
        for name in arguments.sections or [*SECTIONS, *(() if chosen else _TOPICS)]:
            if name in SECTIONS:
                SECTIONS[name](bench, suite)
                continue
            print(f"\n## {name.capitalize()}\n\n```", flush=True)
            if subprocess.call([sys.executable, "-m", f"benchmarks.{name}"], cwd=ROOT):
                bench.failures.append(f"benchmarks.{name} failed.")
            print("```")
    failures = [f"FAILED: {failure}" for failure in dict.fromkeys(bench.failures)]
    print("", *failures or ["Every answer passed its checks."], sep="\n")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
