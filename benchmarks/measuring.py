"""Runs each measurement in a fresh process, and checks its answer.

This module imports nothing heavy, because a child's peak memory starts from its parent's.
"""

import csv
import json
import math
import os
import signal
import subprocess
import sys
import time
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

Result = dict[str, Any]

ROOT = Path(__file__).parents[1]
# Another version is stopped once it is known to be this many times slower.
_CLEARLY_SLOWER = 10
# Total rates for seed 0. Those down to Cogentco come from a separate implementation of the arc LP.
_EXPECTED_TOTALS = {
    ("Abilene", "power"): 10924.1830,
    ("sndlib/germany50", "power"): 35291.0098,
    ("GtsCe", "power"): 31506.8760,
    ("UsCarrier", "power"): 18528.5868,
    ("Cogentco", "power"): 30038.1357,
    ("Cogentco", "capped"): 22870.8025,
    ("Cogentco", "unlimited"): 146076.0793,
    ("gabriel/100/0", "unlimited"): 107583.6686,
    ("torus/12", "capped"): 93607.9411,
    ("torus/12", "power"): 95978.8253,
    ("gabriel/200/0", "power"): 75580.7705,
    ("gabriel/300/0", "capped"): 76213.8353,
    ("gabriel/500/0", "capped"): 88007.5093,
    ("Kdl", "power"): 44272.2991,
    ("backbone/europe", "capped"): 93800.0095,
}
_EXACT_JOBS = ("exact", "saved", "arc_lp", "command", "on_paths")


class Instance(NamedTuple):
    name: str
    kind: str = "power"
    seed: int = 0
    flow_count: int | None = None

    def __str__(self) -> str:
        return self.name if self.name.startswith("operator/") else f"{self.name} {self.kind}"


class Unmeasured(Exception):
    """A row cannot be filled. The message says why."""


def megabytes(usage: Any) -> float:
    return usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


@dataclass
class Bench:
    """Measures each thing once, however many tables show it."""

    folder: Path
    limit: int
    """Seconds after which a baseline is stopped."""
    repeats: int
    """How often a short measurement is taken. The median counts."""
    python: Path = Path(sys.executable)
    """The interpreter whose fairlane is measured."""
    failures: list[str] = field(default_factory=list)
    totals: dict[tuple[Instance, int | None], float] = field(default_factory=dict)
    _results: dict[str, Result] = field(default_factory=dict)

    def with_python(self, python: Path) -> "Bench":
        """Return a bench for another installed fairlane, whose totals must match this one's."""
        return replace(self, python=python, _results={})

    def patience(self, ours: Result) -> int:
        """Return the seconds to allow another version for what took this one `ours`."""
        return max(self.limit, math.ceil(_CLEARLY_SLOWER * ours["seconds"]))

    def job(self, job: str, instance: Instance | None, **arguments: Any) -> Result:
        """Run a function of jobs.py. One stopped at its `limit` has `seconds` and `stopped`."""
        request = {"job": job, "instance": instance, "repeats": self.repeats, **arguments}
        key = json.dumps(request)
        if key not in self._results:
            print(f"measuring {job} {instance or ''}", file=sys.stderr, flush=True)
            self._results[key] = self._run(request)
        if "skipped" in self._results[key]:
            raise Unmeasured(self._results[key]["skipped"])
        return self._results[key]

    def command(self, *arguments: str | Path) -> Result:
        """Time the installed `fairlane` command, after one run that fills the caches."""
        self._run_command(arguments)
        results = [self._run_command(arguments) for _ in range(self.repeats)]
        return sorted(results, key=lambda result: result["seconds"])[len(results) // 2]

    def solve_command(self, instance: Instance) -> Result:
        folder = self.folder / str(instance).replace("/", "-")
        if str(folder) not in self._results:
            self.job("write_tables", instance, folder=str(folder))
            links, flows, rates = (folder / f"{name}.csv" for name in ("links", "flows", "rates"))
            result = self._results[str(folder)] = self.command("solve", links, flows, "-o", rates)
            with rates.open(newline="", encoding="utf-8") as file:
                column = [float(row["rate"]) for row in csv.DictReader(file)]
            result |= {"total": sum(column), "flows": len(column)}
            self._check({"job": "command", "instance": instance}, result)
        return self._results[str(folder)]

    @property
    def _environment(self) -> dict[str, str]:
        # An installed package has its bytecode cached, whatever this shell prefers.
        environment = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}
        if self.python != Path(sys.executable):
            environment.pop("PYTHONPATH", None)
        return environment

    def _run(self, request: Result) -> Result:
        command = [self.python, "-m", "benchmarks.jobs", json.dumps(request)]
        child = subprocess.run(command, cwd=ROOT, env=self._environment, stdout=subprocess.PIPE)
        if child.returncode == -signal.SIGALRM:
            return {"seconds": request["limit"], "stopped": True}
        if child.returncode:
            name = f"{request['job']} on {request['instance']}"
            self.failures.append(f"{name} ended with code {child.returncode}.")
            return {"skipped": f"{name} crashed."}
        result = json.loads(child.stdout)
        self._check(request, result)
        return result

    def _run_command(self, arguments: tuple[str | Path, ...]) -> Result:
        started = time.perf_counter()
        command = [self.python.with_name("fairlane"), *arguments]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, env=self._environment) as child:
            _, status, usage = os.wait4(child.pid, 0)
        if status:
            self.failures.append(f"fairlane {arguments[0]} failed.")
            raise Unmeasured(self.failures[-1])
        return {"seconds": time.perf_counter() - started, "peak": megabytes(usage)}

    def _check(self, request: Result, result: Result) -> None:
        """Every answer must verify, and exact ones must match the known total or each other."""
        job, instance, paths = request["job"], request["instance"], request.get("paths")
        faults = list(result.get("failures", [])[:3])
        if instance and job in _EXACT_JOBS and "total" in result:
            is_standard = instance[2:] == (0, None) and paths is None
            known = _EXPECTED_TOTALS.get(instance[:2]) if is_standard else None
            expected = self.totals.setdefault((instance, paths), known or result["total"])
            if not math.isclose(result["total"], expected, rel_tol=1e-6):
                faults.append(f"the total rate is {result['total']}, not {expected}.")
        self.failures += [f"{job} on {instance or 'a plan'}: {fault}" for fault in faults]
