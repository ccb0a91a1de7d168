"""What a solver has learnt, as bytes that only the very same source reads. Others start cold."""

import hashlib
import io
import pickle
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeAlias

from fairlane.model.flows import Flows
from fairlane.model.network import Network
from fairlane.model.problem import Problem
from fairlane.model.utility.table import Utilities
from fairlane.solvers.exact import ExactSolver

Warmth: TypeAlias = tuple[str, bytes, list[Any]]
"""The source's digest, the bytes, and the inputs that they refer to."""


def frozen(solver: ExactSolver) -> Warmth:
    inputs: list[Any] = []

    class Pickler(pickle.Pickler):
        def persistent_id(self, one: Any) -> int | None:
            # The caller's pickler sends these only once, and may know how to send a lambda.
            if type(one) not in (Problem, Network, Flows, Utilities):
                return None
            inputs.append(one)
            return len(inputs) - 1

    file = io.BytesIO()
    Pickler(file, protocol=5).dump(solver)
    return _source_digest(), file.getvalue(), inputs


def thawed(warmth: Warmth | None) -> ExactSolver:
    if warmth is not None and warmth[0] == _source_digest():
        _, data, inputs = warmth

        class Unpickler(pickle.Unpickler):
            def persistent_load(self, position: int) -> Any:
                return inputs[position]

        with suppress(ImportError, AttributeError):  # Another NumPy or SciPy wrote the arrays.
            solver: ExactSolver = Unpickler(io.BytesIO(data)).load()
            return solver
    return ExactSolver()


@cache
def _source_digest() -> str:
    package, digest = Path(__file__).parents[1], hashlib.sha256()
    for part in ("model", "solvers"):
        for path in sorted((package / part).rglob("*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()
