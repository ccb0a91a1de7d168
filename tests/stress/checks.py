"""What must hold of the plan for any generated instance."""

import json
import sys
import warnings
from contextlib import ExitStack, contextmanager
from importlib import import_module
from itertools import count
from random import Random
from unittest.mock import patch

import numpy as np

from fairlane import Solver, diff, max_concurrent_flow, solve, verify
from fairlane.allocation.plan_file.storage import plan_document, plan_from_document
from fairlane.errors import GuaranteeError, UnreachableWarning
from fairlane.verification.tolls import Tolls
from tests.stress.instances import instance, shuffled

_NOT_OPTIMAL = {"epsilon", "fixed routes", "router limits", "time limit", "clock"}
_STEPS = {"steps", "flats"}
_EXPECTED_WARNINGS = "time ran out|path rules|router limits|is a guess|without transit"


def check(seed, given=(), without=()):
    """Raise unless the instance of this seed is solved and proved. Return whether it was solved.

    The one fair refusal is of minimums that fixed routes or router limits cannot carry.
    """
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", UnreachableWarning)
        warnings.filterwarnings("ignore", f".*({_EXPECTED_WARNINGS})")
        case = instance(seed, given, without)
        try:
            with ticking(case.tick):
                _check(case)
        except GuaranteeError:
            if case.features & {"fixed routes", "router limits"}:
                return False
            raise
    return True


@contextmanager
def ticking(seconds):
    """Give the solvers a clock that moves only when read, so that time runs out repeatably."""
    import_module("fairlane.solvers.admission.steps")
    clock = count(0.0, seconds)
    with ExitStack() as patches:
        for name, module in list(sys.modules.items()):
            if name.startswith("fairlane.solvers") and hasattr(module, "monotonic"):
                patches.enter_context(patch.object(module, "monotonic", clock.__next__))
        yield


def _check(case):
    cold = _proved(case, solve(case.network, case.flows, **case.keywords), "cold")
    if "saved" in case.features:
        _proved(case, plan_from_document(json.loads(json.dumps(plan_document(cold))), ""), "saved")
    if "epsilon" in case.features and not case.features & {*_STEPS, "router limits"}:
        _check_approximation(case, cold)
    if "router limits" in case.features:
        _check_none_starves(case, cold)
    if case.keywords.get("time_limit") and not case.tick:
        unlimited = solve(case.network, case.flows, **case.keywords | {"time_limit": None})
        _check_same(cold.rates, unlimited.rates, "unreached time limit")
    if "shuffled" in case.features and not case.tick:
        *model, keywords, order = shuffled(case.network, case.flows, case.keywords, Random(0))
        _check_same(solve(*model, **keywords).rates, cold.rates[order], "shuffled")
    if "concurrent" in case.features:
        _check_concurrent_flow(case)
    if not case.features & {"previous", "warm"}:
        return
    solver = Solver(*case.earlier, **case.keywords)
    previous = solver.solve()
    if "warm" in case.features:
        warm = _proved(case, solver.solve(case.network, case.flows), "warm")
        if not case.features & {"time limit", "clock"}:
            _check_same(warm.rates, cold.rates, "warm")
    if "previous" in case.features:
        steady = solve(case.network, case.flows, previous=previous, **case.keywords)
        _proved(case, steady, "previous")
        if not case.features & {"router limits", "clock"}:
            assert np.array_equal(steady.rates, cold.rates), "previous: other rates"
            allowed = diff(previous, cold).moved + 1e-9 * cold.total_rate
            assert diff(previous, steady).moved <= allowed, "previous: more churn than without"


def _check_same(rates, expected, kind):
    noise = 1e-9 * expected.max()
    assert np.allclose(rates, expected, rtol=1e-6, atol=noise), f"{kind}: other rates"


def _check_none_starves(case, plan):
    """No idle flow has a path with room for it: for its step, if it has one."""
    if "fixed routes" in case.features:
        return
    problem, flats = plan.problem, plan.flows.utilities.flats
    room, least = problem.capacity - plan.loads, np.zeros(len(plan.flows))
    least[flats.flow[flats.start == 0]] = flats.end[flats.start == 0]
    for flow in np.flatnonzero(plan.limited & (plan.rates == 0) & (least <= problem.ceiling)):
        is_narrow = room <= least[flow] + 1e-6 * problem.capacity
        assert Tolls(plan)(is_narrow * 1.0, np.array([flow]))[0] > 0, f"flow {flow} starves"


def _check_approximation(case, plan):
    """A feasible plan may still starve everyone, so its lowest level must be near the optimum's."""
    exact = solve(case.network, case.flows, **case.keywords | {"method": "exact"})
    priority = case.flows.priority
    first = exact.connected & (priority == priority[exact.connected].min(initial=99))
    # A hair more rate keeps a flow at a jump in its utility on the upper side.
    reached = case.flows.utility_at(plan.rates * (1 + 1e-9))[first].min(initial=np.inf)
    lowest = min(
        [exact.utilities[first].min(initial=np.inf)]
        + [level.value for level in exact.levels if first[level.flows].any() and not level.spare]
    )
    assert reached * (1 + case.keywords["epsilon"]) >= lowest, "epsilon: far from the optimum"


def _check_concurrent_flow(case):
    """The fraction is the first level of flows that are weighted by their demands."""
    wanted = np.minimum(case.flows.ceiling, 1e5)
    flows = case.flows.replace(utilities=None, priority=0, minimum=0, weight=wanted, demand=np.inf)
    network = case.network.with_capacity(
        {link.id: 1e9 for link in case.network.links if link.capacity == np.inf}
    )
    found = max_concurrent_flow(network, flows.replace(demand=wanted))
    lowest = solve(network, flows, shorten=False).utilities.min()
    assert np.isclose(found.fraction, lowest, rtol=1e-6, atol=0), "concurrent: another fraction"
    loads = found.routing.loads(len(network.capacity))
    assert (loads <= network.capacity * (1 + 1e-9)).all(), "concurrent: overloaded"


def _proved(case, plan, kind):
    verdict = verify(plan)
    assert verdict.ok, f"{kind}: {verdict.failures[0]}"
    assert plan.claim == "optimal" or case.features & _NOT_OPTIMAL, f"{kind}: not optimal"
    if plan.claim == "optimal" and not (case.tick and plan.solution.admission_gap):
        assert verdict.optimal, f"{kind}: not proved optimal"
    return plan
