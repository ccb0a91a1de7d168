"""Plans that survive failures, written out by hand: each forgery of them is refused."""

from dataclasses import replace

import numpy as np
import pytest

from fairlane.allocation.result import Allocation
from fairlane.model.flows import Flow
from fairlane.model.links import Link
from fairlane.model.network import Network
from fairlane.model.routing import Paths
from fairlane.model.survival import Recovery, Survival
from fairlane.verification.verdict import verify
from tests.verification.plans import assert_fails, changed, level, plan

# From A to B there are a link of 10 and a detour of 6 over C. D hangs on B alone.
LINKS = [("A", "B", 10), ("A", "C", 6), ("C", "B", 6), ("B", "D", 10)]
DIRECT, DETOUR, SPUR = (0,), (1, 2), (3,)


def shared(routes):
    rows = [(flow, arcs, share) for flow, own in routes.items() for arcs, share in own.items()]
    return replace(Paths.of(row[:2] for row in rows), share=np.array([r[2] for r in rows], float))


def surviving(allocation, standby, moves, cut_off=None):
    recoveries = tuple(
        Recovery(name, np.array((cut_off or {}).get(name, []), int), shared(moves.get(name, {})))
        for name in allocation.problem.failures
    )
    return changed(allocation, survival=Survival(shared(standby), recoveries, allocation.rates))


def after(failure, *arguments, **keywords):
    return replace(level(*arguments, **keywords), failure=failure)


STOPS = after("link:A-B", 6, [0], {1: 1}), level(10, [1], {3: 1})


def kite(
    rate=6, *, levels=STOPS, standby=None, moved=None, cut_off=None, flow=None, network=None, **more
):
    network = network or Network(LINKS, duplex=False)
    network = network.with_links(replace(k, id=f"{k.source}-{k.target}") for k in network.links)
    flows = [Flow("A", "B", **flow or {}), Flow("B", "D")]
    intact = plan(network, flows, [{DIRECT: rate}, {SPUR: 10}], *levels, survive="links", **more)
    return surviving(
        intact,
        standby or {0: {DIRECT: 1}, 1: {SPUR: 1}},
        {"link:A-B": {0: {DETOUR: 1}} if moved is None else moved},
        {"link:B-D": [1]} if cut_off is None else cut_off,
    )


def with_recoveries(change):
    survival = kite().solution.survival
    return changed(kite(), survival=replace(survival, recoveries=change(survival.recoveries)))


def two_classes(rates, *levels, minimum=0, protect=0):
    network = Network([("A", "B", 10, 1, "wide"), ("A", "B", 6, 1, "slim")], duplex=False)
    flows = [Flow("A", "B", id="voice"), Flow("A", "B", id="bulk", priority=1, minimum=minimum)]
    routes = [{(0,): rate * 10 / 16, (1,): rate * 6 / 16} for rate in rates]
    intact = plan(network, flows, routes, *levels, survive="links", protect=protect)
    standby, moved = ({0: {(arc,): 1}, 1: {(arc,): 1}} for arc in (0, 1))
    return surviving(intact, standby, {"link:wide": moved})


def bundled(rate, min_links=1):
    links = [Link("A", "B", 10, id=f"m{n}", bundle="ae0", min_links=min_links) for n in range(3)]
    stop = after("link:m0", rate, [0], {1: 1, 2: 1})
    routes = [{(arc,): rate / 3 for arc in range(3)}]
    intact = plan(Network(links, duplex=False), [Flow("A", "B")], routes, stop, survive="links")
    return surviving(intact, {0: {(0,): 1}}, {})


def kept(moved, rate):
    """Three tunnels share a flow as 2:1:1, and the last has the narrowest link."""
    network = Network([("A", "B", size, 1, f"k{size}") for size in (99, 98, 6)], duplex=False)
    given = {(0,): 2, (1,): 1, (2,): 1}
    intact = plan(
        network,
        [Flow("A", "B")],
        [{arcs: rate * share / 4 for arcs, share in given.items()}],
        after("link:k99", rate, [0], {2: 1}),
        claim="fixed-routes",
        keep_splits=True,
        survive="links",
    )
    intact = Allocation(replace(intact.problem, allowed=shared({0: given})), intact.solution)
    moves = {"link:k99": moved, "link:k98": {(0,): 2, (2,): 1}, "link:k6": {(0,): 2, (1,): 1}}
    return surviving(intact, {0: given}, {name: {0: own} for name, own in moves.items()})


def voice_at(rate):
    return after("link:wide", rate, [0], {1: 1})


def bulk_at(rate):
    return level(rate, [1], {0: 1, 1: 1}, priority=1)


def test_the_verdict_says_what_was_proved():
    verdict = verify(kite())

    assert verdict.optimal, verdict.summary()
    assert verdict.proved[1:] == (
        "Survives: the rates fit after any one of 4 failures (links), once rerouted.",
        "Excused: 1 flow, left without a path by 1 failure.",
        "Optimal: max-min fair among the rates that survive, over all routings, "
        "by the prices of 2 levels.",
        "The cost of the promise was NOT proved: the unprotected rates have no proof.",
    )


SOUND = {
    "a protected class": two_classes([6, 10], voice_at(6), bulk_at(10)),
    "a later minimum": two_classes([4, 12], voice_at(4), bulk_at(12), minimum=2),
    "a bundle's members": bundled(20),
    "kept splits": kept({(1,): 1, (2,): 1}, 12),
    "shares in any scale": kite(moved={0: {DETOUR: 7}}),
}


@pytest.mark.parametrize("name", SOUND)
def test_a_sound_plan_is_proved(name):
    assert verify(SOUND[name]).failures == ()


BOTH = {"link:A-B": [0], "link:B-D": [1]}
FORGED = {
    "no routings": (changed(kite(), survival=None), "no routing for them"),
    "a failure left out": (with_recoveries(lambda all_: all_[1:]), "no routing for the failure"),
    "a failure twice": (with_recoveries(lambda all_: (*all_, all_[0])), "a routing too many"),
    "a failure renamed": (
        with_recoveries(lambda all_: (replace(all_[0], failure="node:D"), *all_[1:])),
        "no routing for the failure link:A-B",
    ),
    "too much promised": (kite(6.00001), "link:A-B, link A>C carries 6.00001"),
    "a later minimum left out": (
        two_classes([6, 10], voice_at(6), bulk_at(10), minimum=0.01),
        "carries 6.01",
    ),
    "too little promised": (kite(5, levels=(after("link:A-B", 5, [0], {1: 1}), STOPS[1])), "full"),
    "not rerouted": (kite(moved={}), "crosses a link that is down"),
    "partly rerouted": (kite(moved={0: {DIRECT: 1e-6, DETOUR: 1}}), "crosses a link that is down"),
    "a detour that stops short": (kite(moved={0: {(1,): 1}}), "does not lead from its source"),
    "a standby path elsewhere": (kite(standby={0: {SPUR: 1}, 1: {SPUR: 1}}), "on standby"),
    "no standby path": (kite(standby={1: {SPUR: 1}}), "'A>B' is given no path"),
    "a small share for a small load": (kite(7, moved={0: {DETOUR: 0.5}}), "carries 7"),
    "a negative share": (kite(moved={0: {DIRECT: -1, DETOUR: 2}}), "share that is negative"),
    "a share of NaN": (kite(moved={0: {DETOUR: np.nan}}), "share that is negative, NaN"),
    "an infinite share": (kite(moved={0: {DETOUR: np.inf}}), "far too large"),
    "a false excuse": (kite(moved={}, cut_off=BOTH), "'A>B' is excused, but it has a path"),
    "excused and rerouted": (kite(cut_off=BOTH), "'A>B' is excused, but it has a path"),
    "an excuse left out": (kite(cut_off={}, standby={0: {DIRECT: 1}}), "not listed as cut off"),
    "a detour of too many hops": (kite(max_hops=1), "more than the 1 hops"),
    "a detour against a rule": (kite(flow={"avoid": "C"}), "passes what it must avoid"),
    "a detour that is no tunnel": (
        kite(allowed=[(0, DIRECT), (1, SPUR)]),
        "not among its allowed paths",
    ),
    "a detour without transit": (
        kite(network=Network(LINKS, duplex=False, no_transit="C")),
        "node without transit",
    ),
    "a level without its failure": (kite(levels=(level(6, [0], {1: 1}), STOPS[1])), "not full"),
    "a level with another failure": (
        kite(levels=(after("link:B-D", 6, [0], {1: 1}), STOPS[1])),
        "not held back",
    ),
    "a level with a failure not asked for": (
        kite(levels=(after("node:C", 6, [0], {0: 1}), STOPS[1])),
        "node:C is not among the failures",
    ),
    "a flow limited by being cut off": (
        kite(levels=(STOPS[0], after("link:B-D", 10, [1], {3: 1}))),
        "'B>D' is not held back",
    ),
    "a later class limited by a failure": (
        two_classes([4, 2], voice_at(4), after("link:wide", 2, [1], {1: 1}, priority=1), minimum=2),
        "'bulk' is not protected",
    ),
    "a later class not protected": (
        two_classes([6, 10], voice_at(6), bulk_at(10), protect=None),
        "carries 16",
    ),
    "a bundle at its whole capacity": (bundled(21), "the bundle of link A>B (m0) carries 21"),
    "a bundle below min_links": (bundled(20, min_links=3), "crosses a link that is down"),
    "splits not kept": (kept({(1,): 2, (2,): 1}, 18), "not split by the shares"),
}


@pytest.mark.parametrize("name", FORGED)
def test_a_forgery_is_refused(name):
    assert_fails(*FORGED[name])


def test_the_option_cannot_be_dropped():
    problem = replace(kite().problem, options=replace(kite().problem.options, survive=()))

    assert_fails(Allocation(problem, kite().solution), "options name none to survive")
    assert_fails(changed(Allocation(problem, kite().solution), survival=None), "not among")


def test_unprotected_rates_keep_to_their_bounds():
    survival = replace(kite().solution.survival, unprotected_rates=np.array([np.nan, 10]))

    assert_fails(changed(kite(), survival=survival), "cannot have had nan unprotected")
