"""Says why a large job is slow where the kernels could not be compiled."""

import sys
import warnings
from functools import cache

from fairlane.errors import FairlaneWarning
from fairlane.model.problem import Problem
from fairlane.solvers.compiled.loading import uncompiled_kernels

# The steps of one round of searches, from which a solve takes seconds as Python.
_LARGE_JOB = 20_000
_COMPILERS = {"darwin": "xcode-select --install", "win32": "Microsoft's C++ Build Tools"}
_LINUX_COMPILER = "apt install gcc python3-dev, or dnf install gcc python3-devel"


def warn_if_slow(problem: Problem) -> None:
    network, flow_count = problem.network, len(problem.flows)
    searches = min(flow_count, len(network.nodes)) * len(network.tail)
    if searches + flow_count * (problem.options.paths or 1) > _LARGE_JOB and not _is_compiled():
        warnings.warn(
            "this job will be slow, because fairlane's inner loops were not compiled when it was "
            "installed. Install a C compiler and Python's headers "
            f"({_COMPILERS.get(sys.platform, _LINUX_COMPILER)}). Then install fairlane again, "
            "with pip's --force-reinstall --no-cache-dir, or run `make` in a clone. "
            "Or install a wheel (.whl) that was built for this system, which needs no compiler.",
            FairlaneWarning,
            stacklevel=4,
        )


@cache
def _is_compiled() -> bool:
    return not uncompiled_kernels()
