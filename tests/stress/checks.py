"""What must hold of the plan for any generated instance."""

import json
import warnings

import numpy as np

from fairlane import Solver, diff, solve, verify
from fairlane.allocation.plan_file.storage import plan_document, plan_from_document
from fairlane.errors import GuaranteeError, UnreachableWarning
from tests.stress.instances import instance

_NOT_OPTIMAL = {"epsilon", "fixed routes", "router limits", "time limit"}


def check(seed, given=(), without=()):
    """Raise unless the instance of this seed is solved and proved. Return whether it was solved.

    The one fair refusal is of minimums that fixed routes or router limits cannot carry.
    """
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", UnreachableWarning)
        warnings.filterwarnings("ignore", ".*(time ran out|path rules|router limits|is a guess)")
        case = instance(seed, given, without)
        try:
            _check(case)
        except GuaranteeError:
            if case.features & {"fixed routes", "router limits"}:
                return False
            raise
    return True


def _check(case):
    cold = _proved(case, solve(case.network, case.flows, **case.keywords), "cold")
    if "saved" in case.features:
        _proved(case, plan_from_document(json.loads(json.dumps(plan_document(cold))), ""), "saved")
    if not case.features & {"previous", "warm"}:
        return
    solver = Solver(*case.earlier, **case.keywords)
    previous = solver.solve()
    is_unique = not case.features & (_NOT_OPTIMAL | {"steps"})
    if "warm" in case.features:
        warm = _proved(case, solver.solve(case.network, case.flows), "warm")
        if is_unique:
            noise = 1e-9 * cold.rates.max()
            assert np.allclose(warm.rates, cold.rates, rtol=1e-6, atol=noise), "warm: other rates"
    if "previous" in case.features:
        steady = solve(case.network, case.flows, previous=previous, **case.keywords)
        _proved(case, steady, "previous")
        if "router limits" not in case.features:
            assert np.array_equal(steady.rates, cold.rates), "previous: other rates"
            allowed = diff(previous, cold).moved + 1e-9 * cold.total_rate
            assert diff(previous, steady).moved <= allowed, "previous: more churn than without"


def _proved(case, plan, kind):
    verdict = verify(plan)
    assert verdict.ok, f"{kind}: {verdict.failures[0]}"
    assert verdict.optimal or case.features & _NOT_OPTIMAL, f"{kind}: not proved optimal"
    return plan
