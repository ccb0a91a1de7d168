"""Measure time and peak memory against the baselines, check every answer, and print Markdown.

Run it alone on the machine. The exit code is 1 if an answer is wrong.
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
from benchmarks.comparison import compare
from benchmarks.measuring import ROOT, Bench, Instance
from benchmarks.sections import SECTIONS
from benchmarks.suites import full_suite, suite_on
from fairlane.solvers.compiled.loading import uncompiled_kernels

# Each of these modules measures one part of the product, and also runs by itself.
_TOPICS = ("reading", "studies", "operations", "report")
_KINDS = ("power", "capped", "unlimited", "weighted")


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    add, known = parser.add_argument, [*SECTIONS, *_TOPICS]
    add("sections", nargs="*", metavar="SECTION", help=f"any of {', '.join(known)} (default: all)")
    add("--quick", action="store_true", help="one small topology, measured once, and no topics")
    add(
        "--on",
        action="append",
        metavar="NAME[:KIND]",
        help="a Zoo name, GraphML file, topohub name, torus/SIDE or operator/SITES. Repeatable",
    )
    add("--kind", choices=_KINDS, default="power", help="the traffic for an --on that names none")
    add("--against", type=Path, metavar="PYTHON", help="also time the fairlane of this interpreter")
    add("--seed", type=int, default=0, help="the seed of the generated traffic")
    add("--limit", type=int, default=30, metavar="SECONDS", help="stop a baseline after this long")
    add("--zoo", type=Path, metavar="FOLDER", help="Topology Zoo GraphML files")
    add("--abilene", type=Path, metavar="FOLDER", help="links.csv and abilene-2004.csv.gz")
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.sections if name not in known]:
        parser.error(f"there is no section {unknown[0]!r}. Choose from {', '.join(known)}.")
    if arguments.against and not arguments.against.with_name("fairlane").is_file():
        parser.error(f"fairlane is not installed beside {arguments.against}.")
    if uncompiled_kernels():
        parser.error("some kernels are not compiled, so the times would mislead. Run `make`.")
    for variable, folder in ((ZOO_VARIABLE, arguments.zoo), (ABILENE_VARIABLE, arguments.abilene)):
        if folder and not folder.is_dir():
            parser.error(f"{folder} is not a folder.")
        if folder:
            os.environ[variable] = str(folder.resolve())
    return arguments


def _instance(text: str, kind: str, seed: int) -> Instance:
    name, _, own_kind = text.rpartition(":")
    return Instance(name, own_kind, seed) if own_kind in _KINDS else Instance(text, kind, seed)


def main() -> int:
    arguments = _arguments()
    names = arguments.on or (["sndlib/abilene"] if arguments.quick else [])
    chosen = [_instance(name, arguments.kind, arguments.seed) for name in names]
    suite = suite_on(chosen) if chosen else full_suite(arguments.seed)
    libraries = ", ".join(f"{name} {version(name)}" for name in ("highspy", "cython", "numpy"))
    print(f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, ", end="")
    print(f"Python {platform.python_version()}, {libraries}. Seed {arguments.seed}.")
    sections = arguments.sections or [*SECTIONS, *(() if chosen else _TOPICS)]
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder), arguments.limit, repeats=1 if arguments.quick else 3)
        for name in sections:
            if name in SECTIONS:
                SECTIONS[name](bench, suite)
                continue
            print(f"\n## {name.capitalize()}\n\n```", flush=True)
            if subprocess.call([sys.executable, "-m", f"benchmarks.{name}"], cwd=ROOT):
                bench.failures.append(f"benchmarks.{name} failed.")
            print("```")
        if arguments.against:
            compare(bench, bench.with_python(arguments.against.absolute()), suite, sections)
    failures = [f"FAILED: {failure}" for failure in dict.fromkeys(bench.failures)]
    print("", *failures or ["Every answer passed its checks."], sep="\n")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
