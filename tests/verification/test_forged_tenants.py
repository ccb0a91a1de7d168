"""Plans with tenants, written out by hand: the fair ones pass, and each forgery is refused."""

from dataclasses import replace

import pytest

from fairlane.allocation.result import Allocation
from fairlane.model.flows import Flow, Flows
from fairlane.model.network import Network
from fairlane.verification.verdict import verify
from tests.verification.plans import WIRE, assert_fails, level, plan

FORK = Network([("A", "B", 30), ("A", "C", 100)], duplex=False)


def owned(tenants, flows, weights=None):
    table = Flows.of(flows)
    table.extra = {"tenant": list(tenants)} | ({"tenant_weight": weights} if weights else {})
    return table


def on_wire(tenants, flows, rates, *levels, weights=None, **options):
    flows = [Flow("A", "B", id=f"f{row}", **columns) for row, columns in enumerate(flows)]
    routes = [{(0,): rate} if rate else {} for rate in rates]
    return plan(WIRE, owned(tenants, flows, weights), routes, *levels, fair_by="tenant", **options)


def forked(rates, *levels, utilities=(None,) * 3):
    """Tenant x has one flow on the narrow link, which it shares with y, and one on the wide."""
    flows = owned("xxy", map(Flow, "AAA", "BCB", utilities))
    routes = [{(arc,): rate} for arc, rate in zip((0, 1, 0), rates, strict=True)]
    return plan(FORK, flows, routes, *levels, fair_by="tenant")


FAIR = {
    "equal totals": on_wire("xxy", [{}] * 3, [2.5, 2.5, 5], level(5, [0, 1, 2], {0: 1})),
    "weights at both tiers": on_wire(
        "xxy", [{"weight": 3}, {}, {}], [6, 2, 2], level(2, [0, 1, 2], {0: 1}), weights=[4, "", ""]
    ),
    "a demand leaves more to the tenant": on_wire(
        "xxy", [{"demand": 1}, {}, {}], [1, 4, 5], level(5, [1, 2], {0: 1})
    ),
    "a minimum counts in the total": on_wire(
        "xxy", [{"minimum": 4}, {}, {}], [4, 1, 5], level(5, [0, 1, 2], {0: 1})
    ),
    "minimums beyond the level": on_wire(
        "xxy", [{"minimum": 7}, {}, {}], [7, 0, 3], level(3, [0, 1, 2], {0: 1})
    ),
    "empty cells": on_wire(["", "", "y"], [{}] * 3, [10 / 3] * 3, level(10 / 3, [0, 1, 2], {0: 1})),
    "spare": on_wire(
        "xxy",
        [{"utility": f"linear(full={full})"} for full in (1, 2, 1)],
        [2, 4, 4],
        level(3, [0, 1, 2], {0: 1}, spare=True),
        spare=True,
    ),
    "a flow rises on": forked([10, 100, 20], level(20, [0, 2], {0: 1}), level(110, [1], {1: 1})),
    "a curve rises on": forked(
        [4, 100, 26],
        level(26, [0, 2], {0: 1}),
        level(104, [1], {1: 1}),
        utilities=["linear(full=40)", "points(0:0, 22:0.1, 200:1)", "linear(full=40)"],
    ),
    "a power rises on": forked(
        [10, 100, 20],
        level(20, [0, 2], {0: 1}),
        level(110, [1], {1: 1}),
        utilities=["linear(full=40)", "power(full=160, exponent=0.5)", "linear(full=40)"],
    ),
}
ALL = [0, 1, 2]
FORGED = {
    "fair by flow": (
        on_wire("xxy", [{}] * 3, [10 / 3] * 3, level(10 / 3, ALL, {0: 1})),
        "give way",
    ),
    "fair by flow, at the larger total": (
        on_wire("xxy", [{}] * 3, [10 / 3] * 3, level(20 / 3, ALL, {0: 1})),
        "'f2' stands at 3.33",
    ),
    "unfair within": (
        on_wire("xxy", [{}] * 3, [2, 3, 5], level(5, ALL, {0: 1})),
        "'f0' stands at 4",
    ),
    "unfair within, on two levels": (
        on_wire("xxy", [{}] * 3, [2, 3, 5], level(4, [0], {0: 1}), level(5, [1, 2], {0: 1})),
        "'f1' should give way",
    ),
    "unfair among a large tenant's tiny flows": (
        on_wire(
            "xxx",
            [{"minimum": 10 - 4e-9}, {}, {}],
            [10 - 4e-9, 1e-9, 3e-9],
            level(10, ALL, {0: 1}),
        ),
        "within its tenant",
    ),
    "a weight ignored": (
        on_wire("xxy", [{}] * 3, [2.5, 2.5, 5], level(5, ALL, {0: 1}), weights=[2, 2, 1]),
        "stands at 2.5",
    ),
    "a minimum on top of the total": (
        on_wire("xxy", [{"minimum": 4}, {}, {}], [4, 3, 3], level(3, ALL, {0: 1})),
        "'f1' should give way",
    ),
    "a demand's rest given to others": (
        on_wire("xxy", [{"demand": 1}, {}, {}], [1, 3, 6], level(6, [1, 2], {0: 1})),
        "'f1' stands at 4",
    ),
    "spare by flow": (
        on_wire(
            "xxy",
            [{"utility": f"linear(full={full})"} for full in (1, 2, 1)],
            [2.5, 5, 2.5],
            level(1.5, ALL, {0: 1}, spare=True),
            spare=True,
        ),
        "should give way",
    ),
    "a hard step": (on_wire("x", [{"utility": "step(10)"}], [10]), "has a hard step"),
    "leximin on the totals": (
        forked([0, 100, 30], level(30, [0, 2], {0: 1}), level(100, [1], {1: 1})),
        "'A>B' stands at",
    ),
    "a hair off": (
        forked([10.00001, 100, 19.99999], level(20, [0, 2], {0: 1}), level(110, [1], {1: 1})),
        "give way",
    ),
    "a curve taken for a line": (
        forked(
            [5, 100, 25],
            level(25, [0, 2], {0: 1}),
            level(105, [1], {1: 1}),
            utilities=["linear(full=40)", "points(0:0, 22:0.1, 200:1)", "linear(full=40)"],
        ),
        "give way",
    ),
}


@pytest.mark.parametrize("name", FAIR)
def test_a_fair_plan_is_proved(name):
    verdict = verify(FAIR[name])

    assert verdict.optimal, verdict.summary()
    assert "between tenants (by tenant) and within each" in verdict.summary()


@pytest.mark.parametrize("name", FORGED)
def test_a_forgery_is_refused(name):
    assert_fails(*FORGED[name])


def test_the_option_cannot_be_dropped():
    fair = FAIR["equal totals"]
    problem = replace(fair.problem, options=replace(fair.problem.options, fair_by=None))

    assert_fails(Allocation(problem, fair.solution), "'f0' stands at 2.5")
