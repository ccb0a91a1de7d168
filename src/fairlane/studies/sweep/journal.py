"""A record of a sweep's finished scenarios, so that an interrupted sweep can carry on."""

import hashlib
import json
import os
from collections.abc import Iterable, Iterator
from dataclasses import astuple, replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from fairlane.allocation.outcome import Outcome
from fairlane.errors import InputError
from fairlane.model.problem import Problem
from fairlane.model.utility.families import Custom
from fairlane.model.utility.shapes import Utility
from fairlane.modelling.scenario import INTACT, Scenario
from fairlane.output import PathLike
from fairlane.studies.sweep.row import Finding, SweepRow, SweepTrial

_FUNCTION_SAMPLES = 257


class Journal:
    """One line of JSON a finished solve, in a file beside the output.

    The file's name carries a fingerprint of the inputs. So a sweep of other inputs neither reads
    nor overwrites it.
    """

    def __init__(self, output: PathLike | None, trial: SweepTrial) -> None:
        """Without an `output`, nothing is kept."""
        self.path = Path(f"{os.fspath(output)}.{_fingerprint(trial)}.journal") if output else None
        self._rows = dict(_read(self.path)) if self.path and self.path.is_file() else {}
        self.resumed = 0

    def get(self, scenario: Scenario, method: str) -> Finding | None:
        """Return what an earlier run found, if any."""
        self.resumed += _key(scenario, method) in self._rows
        return self._rows.get(_key(scenario, method))

    def add(self, scenario: Scenario, finding: Finding) -> None:
        """Put a new finding on disk. The intact network is always solved, as others start there."""
        row, key = finding.row, _key(scenario, finding.row.method)
        if not self.path or key in self._rows or scenario == INTACT or row.status == "failed":
            return
        values = row._asdict() | {"outcome": row.outcome and row.outcome.to_dict()}
        entry = finding._asdict() | {"key": key, "row": values}
        # The newline comes first, to end any line that an earlier crash left unfinished.
        line = "\n" + json.dumps(entry, default=np.ndarray.tolist)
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
        if self.path and self._rows.keys() <= {_key(*task) for task in finished}:
            self.path.unlink(missing_ok=True)


def _read(path: Path) -> Iterator[tuple[str, Finding]]:
    try:
        lines = path.read_bytes().splitlines()
    except OSError as error:
        raise InputError(
            f"{path}: cannot be read ({error.strerror}). Remove it to start afresh."
        ) from error
    for line in lines:
        try:
            entry = json.loads(line)
            yield str(entry.pop("key")), _finding(**entry)
        except (ValueError, TypeError, KeyError, AttributeError):
            continue  # a damaged line costs only its own scenario


def _finding(row: Any, loads: Any, offered: Any, totals: Any) -> Finding:
    row["outcome"] = row["outcome"] and Outcome.from_dict(row["outcome"])
    loads, offered = (None if one is None else np.array(one) for one in (loads, offered))
    totals = totals and {name: np.array(values) for name, values in totals.items()}
    return Finding(SweepRow(**row), loads, offered, totals)


def _key(scenario: Scenario, method: str) -> str:
    return json.dumps([method, *astuple(scenario)])


def _fingerprint(trial: SweepTrial) -> str:
    digest = hashlib.sha256()
    for part in (trial.with_loads, *(trial.groups or ()), *_parts(trial.solver.pose())):
        data = part.tobytes() if isinstance(part, np.ndarray) else ascii(part).encode()
        digest.update(b"%d:%b" % (len(data), data))
    return digest.hexdigest()[:16]


def _parts(problem: Problem) -> Iterator[Any]:
    network, flows = problem.network, problem.flows
    options = replace(problem.options, method="exact")  # Each row names its own.
    yield from (version("fairlane"), options, network.duplex, network.nodes, network.links)
    yield from (flows.ids, flows.sources, flows.targets)
    yield from (flows.demand, flows.weight, flows.priority, flows.minimum)
    yield from (flows.max_latency, flows.max_hops, flows.avoid, flows.priority_names)
    yield from (network.risk_groups, sorted(network.no_transit), sorted(network.failed_nodes))
    yield from problem.tenants or ()
    for utility in flows.utilities:
        yield utility and utility.family.__name__
        yield utility and _numbers(utility)
    if problem.allowed is not None:
        yield from (problem.allowed.flow, problem.allowed.start, problem.allowed.arcs)
        yield problem.allowed.share


def _numbers(utility: Utility) -> Any:
    """Return a utility's parameters. A Python function can be known only by its values."""
    if utility.family is Custom:
        rates = np.linspace(0, utility.full, _FUNCTION_SAMPLES)
        return np.append(rates, utility(rates))
    return np.asarray(utility.parameters, dtype=float)
