"""The purchase for routes that stay put. Each link's worst load then says all that it needs."""

import math
from functools import partial

import numpy as np

from fairlane.errors import SolveError
from fairlane.model.arrays import Floats, Ints
from fairlane.model.solution import Progress
from fairlane.solvers.levels.cuts import Cut
from fairlane.studies.expansion.cases import Cases
from fairlane.studies.expansion.evidence import Evidence
from fairlane.studies.expansion.program import Program
from fairlane.studies.expansion.requirements import Requirement, hopeless
from fairlane.studies.scenarios.offered import Offered
from fairlane.workers.executors import run_tasks

_FITS = 1 + 1e-9


def cheapest_for_fixed_routes(
    cases: Cases, jobs: int, scheduler: str | None, progress: Progress | None
) -> tuple[Floats, Evidence, dict[int, Ints]]:
    """Return the counts, why each is needed, and the flows that each scenario excuses."""
    loads, excused = {}, {}
    tasks = run_tasks(partial(_offered, cases), range(len(cases)), jobs=jobs, scheduler=scheduler)
    for index, found in tasks:
        loads[index], excused[index] = found
        if progress:
            progress(len(loads), len(cases))
    program, evidence = Program(cases.market, cases.most()), Evidence(cases)
    counts, lead = np.zeros(len(cases.market)), cases.market.network.bundles.lead
    for index in range(len(cases)):
        for arc in _overloaded(cases, index, loads[index], counts):
            members = np.flatnonzero((lead == arc) & ~cases.down[index])
            cut = Cut(members, np.ones(len(members)))
            requirement = Requirement.of(cases, index, cut, float(loads[index][arc]))
            if not len(requirement.offers):
                raise hopeless(cases, requirement)
            evidence.add(requirement)
            program.add(requirement)
    cheapest = program.whole(0.0, math.inf, True, lambda: None)
    assert cheapest is not None
    counts = evidence.trimmed(cheapest)
    if any(_overloaded(cases, index, loads[index], counts) for index in loads):
        raise SolveError("the purchase failed its check. Please report this, with the input.")
    return counts, evidence, {at: excused[at] for at in sorted(excused) if len(excused[at])}


def _offered(cases: Cases, index: int) -> tuple[Floats, Ints]:
    """Members share by their capacities, whatever is bought, so a bundle's load is its sum."""
    case = cases[index]
    loads = Offered.of(case.problem, case.rates).loads
    return cases.market.network.bundles.total(loads), case.excused


def _overloaded(cases: Cases, index: int, loads: Floats, counts: Floats) -> list[int]:
    bundles = cases.market.network.bundles
    room = bundles.total(cases.left(index, counts)) * cases.usable(index)
    return np.unique(bundles.lead[loads > room * _FITS]).tolist()
