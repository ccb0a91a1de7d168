"""A record of a sweep's finished scenarios, so that an interrupted sweep can carry on."""

import hashlib
import json
import os
from collections.abc import Iterable, Iterator
from dataclasses import astuple
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from fairlane.allocation.outcome import Outcome
from fairlane.errors import InputError
from fairlane.model.problem import Problem
from fairlane.model.utility.families import Custom
from fairlane.model.utility.shapes import Utility
from fairlane.output import PathLike
from fairlane.studies.operations.scenarios import Scenario
from fairlane.studies.operations.sweep_row import Finding, SweepRow

_FUNCTION_SAMPLES = 257


class Journal:
    """One line of JSON a finished solve, in a file beside the output.

    The file's name carries a fingerprint of the inputs. So a sweep of other inputs neither reads
    nor overwrites it.
    """

    def __init__(self, output: PathLike, problem: Problem, with_loads: bool) -> None:
        self.path = Path(f"{os.fspath(output)}.{_fingerprint(problem, with_loads)}.journal")
        self._rows = dict(self._read()) if self.path.is_file() else {}

    def get(self, scenario: Scenario, method: str) -> Finding | None:
        """Return what an earlier run found, if any."""
        return self._rows.get(_key(scenario, method))

    def add(self, scenario: Scenario, finding: Finding) -> None:
        """Put a finding on disk."""
        row, loads = finding
        entry = {
            "key": _key(scenario, row.method),
            "row": row._asdict() | {"outcome": row.outcome and row.outcome.to_dict()},
            "loads": None if loads is None else loads.tolist(),
        }
        # The newline comes first, to end any line that an earlier crash left unfinished.
        line = "\n" + json.dumps(entry)
        try:
            with self.path.open("a", encoding="ascii") as file:
                file.write(line)
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise InputError(
                f"{self.path}: cannot be written ({error.strerror}). Choose another place."
            ) from error

    def close(self, finished: Iterable[tuple[Scenario, str]]) -> None:
        """Remove the file, unless it holds rows that an interrupted, wider sweep still needs."""
        if self._rows.keys() <= {_key(*task) for task in finished}:
            self.path.unlink(missing_ok=True)

    def _read(self) -> Iterator[tuple[str, Finding]]:
        try:
            lines = self.path.read_bytes().splitlines()
        except OSError as error:
            raise InputError(
                f"{self.path}: cannot be read ({error.strerror}). Remove it to start afresh."
            ) from error
        for line in lines:
            try:
                entry = json.loads(line)
                yield str(entry["key"]), _finding(entry["row"], entry["loads"])
            except (ValueError, TypeError, KeyError):
                continue  # a damaged line costs only its own scenario


def _finding(row: dict[str, Any], loads: list[float] | None) -> Finding:
    row["outcome"] = row["outcome"] and Outcome.from_dict(row["outcome"])
    return Finding(SweepRow(**row), None if loads is None else np.array(loads))


def _key(scenario: Scenario, method: str) -> str:
    return json.dumps([method, *astuple(scenario)])


def _fingerprint(problem: Problem, with_loads: bool) -> str:
    digest = hashlib.sha256()
    for part in (with_loads, *_parts(problem)):
        data = part.tobytes() if isinstance(part, np.ndarray) else ascii(part).encode()
        digest.update(b"%d:%b" % (len(data), data))
    return digest.hexdigest()[:16]


def _parts(problem: Problem) -> Iterator[Any]:
    network, flows = problem.network, problem.flows
    yield from (version("fairlane"), problem.options, network.duplex, network.nodes, network.links)
    yield from (flows.ids, flows.sources, flows.targets)
    yield from (flows.demand, flows.weight, flows.priority, flows.minimum)
    yield from (flows.max_latency, flows.max_hops, flows.avoid, flows.priority_names)
    yield network.risk_groups
    for utility in flows.utilities:
        yield utility and utility.family.__name__
        yield utility and _numbers(utility)
    if problem.allowed is not None:
        yield from (problem.allowed.flow, problem.allowed.start, problem.allowed.arcs)


def _numbers(utility: Utility) -> Any:
    """Return a utility's parameters. A Python function can be known only by its values."""
    if utility.family is Custom:
        rates = np.linspace(0, utility.full, _FUNCTION_SAMPLES)
        return np.append(rates, utility(rates))
    return np.asarray(utility.parameters, dtype=float)
